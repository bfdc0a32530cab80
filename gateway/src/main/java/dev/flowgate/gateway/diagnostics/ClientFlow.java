package dev.flowgate.gateway.diagnostics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import java.io.IOException;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** The client side of one diagnostics flow. Everything but {@link #done} is confined to the flow's loop. */
abstract class ClientFlow implements FlowHandler {
    final Flow flow;

    /** Completes when the flow has finished its test or was stopped. Fails with an {@link IOException}. */
    final CompletableFuture<Boolean> done = new CompletableFuture<>();

    private @Nullable Future<?> stopTimer;
    private boolean measuring;
    private long startNs;
    private long stopNs;
    private boolean accepted;

    ClientFlow(Flow flow) {
        this.flow = flow;
    }

    /** What the receiver has counted so far. */
    abstract ByteCount byteCount();

    /** When the receiver began to count, by this side's clock. Empty until that is known. */
    final OptionalLong startNs() {
        return measuring ? OptionalLong.of(startNs) : OptionalLong.empty();
    }

    /** Starts the traffic. The request must already have been written. */
    void begin() {
        flow.handle(this);
        onWritable();
    }

    /** Stops the traffic and the measurement. */
    final void stop() {
        abortFlow();
        done.complete(true);
    }

    @Override
    public void onAccepted() {
        accepted = true;
    }

    @Override
    public final void onAborted(Reason reason, boolean readsWhole) {
        fail(
                reason == Reason.RESET && !accepted
                        ? "the peer refused the request: it may run another version"
                        : reason.description());
    }

    final void fail(String why) {
        abortFlow();
        done.completeExceptionally(new IOException(why));
    }

    final void markStart() {
        measuring = true;
        startNs = System.nanoTime();
    }

    /** Starts measuring on this side, and stops the flow after the duration. */
    final void startClock(Duration duration) {
        markStart();
        stopTimer = flow.loop().schedule(this::stop, duration.toNanos(), NANOSECONDS);
    }

    final long elapsedNs() {
        return stopTimer == null ? 0 : (done.isDone() ? stopNs : System.nanoTime()) - startNs;
    }

    private void abortFlow() {
        if (!done.isDone()) {
            stopNs = System.nanoTime();
            flow.abort(Reason.RESET);
            if (stopTimer != null) {
                stopTimer.cancel(false);
            }
        }
    }
}
