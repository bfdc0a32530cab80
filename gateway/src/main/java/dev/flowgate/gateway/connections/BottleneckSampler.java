package dev.flowgate.gateway.connections;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.connections.ConnectionStatus.DirectionStatus;
import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.transport.flow.Flow;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Reports the state of an open connection's two directions. It starts sampling their bottlenecks when one is blocked,
 * and stops after a whole window without blocking, so an idle connection has no timer. Confined to the flow's loop.
 */
final class BottleneckSampler {
    private static final long INTERVAL_MS = 250;

    private final Flow flow;
    private final Pipe pipe;
    private @Nullable Sampling sampling;

    private final class Sampling {
        final BottleneckWindow sent = new BottleneckWindow();
        final BottleneckWindow received = new BottleneckWindow();
        final Future<?> timer =
                flow.loop().scheduleWithFixedDelay(this::sample, INTERVAL_MS, INTERVAL_MS, MILLISECONDS);
        int samplesLeft;

        private void sample() {
            sent.add(sentNow());
            received.add(receivedNow());
            if (--samplesLeft == 0) {
                stop();
            }
        }
    }

    BottleneckSampler(Flow flow, Pipe pipe) {
        this.flow = flow;
        this.pipe = pipe;
        pipe.setBlockListener(this::onBlocked);
    }

    DirectionStatus sent() {
        Pipe.DirectionStats stats = pipe.sent();
        return new DirectionStatus(
                stats, sampling == null ? sentNow() : sampling.sent.judge(sentNow(), stats.bytesPerSecond() > 0));
    }

    DirectionStatus received() {
        Pipe.DirectionStats stats = pipe.received();
        return new DirectionStatus(
                stats,
                sampling == null ? receivedNow() : sampling.received.judge(receivedNow(), stats.bytesPerSecond() > 0));
    }

    void stop() {
        if (sampling != null) {
            sampling.timer.cancel(false);
            sampling = null;
        }
    }

    private void onBlocked() {
        if (sampling == null) {
            sampling = new Sampling();
        }
        sampling.samplesLeft = BottleneckWindow.SAMPLES;
    }

    private Bottleneck sentNow() {
        return Bottleneck.of(flow.sendLimit(), pipe.sent().rateLimited());
    }

    private Bottleneck receivedNow() {
        return Bottleneck.of(flow.receiveLimit(), pipe.received().rateLimited());
    }
}
