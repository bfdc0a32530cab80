package dev.flowgate.gateway.diagnostics;

import dev.flowgate.transport.flow.Flow;
import java.time.Duration;
import java.util.function.LongPredicate;

/** Sends messages to be echoed, each as soon as the previous one has returned. Counts only completed round trips. */
final class EchoFlow extends ClientFlow {
    private final int sizeBytes;
    private final Duration duration;
    private final LongPredicate onRoundTrip;
    private long sentNs;
    private long unwrittenBytes;
    private long awaitedBytes;
    private long completed;

    /** @param onRoundTrip receives each round-trip time in nanoseconds, and returns whether to continue */
    EchoFlow(Flow flow, int sizeBytes, Duration duration, LongPredicate onRoundTrip) {
        super(flow);
        this.sizeBytes = sizeBytes;
        this.duration = duration;
        this.onRoundTrip = onRoundTrip;
    }

    @Override
    void begin() {
        startClock(duration);
        prepareMessage();
        super.begin();
    }

    @Override
    ByteCount byteCount() {
        return new ByteCount(completed * sizeBytes, elapsedNs());
    }

    @Override
    public void onWritable() {
        unwrittenBytes -= ZeroPayload.write(flow, unwrittenBytes);
    }

    @Override
    public void onReadable() {
        awaitedBytes -= ZeroPayload.drain(flow);
        if (awaitedBytes < unwrittenBytes || flow.isReadFinished()) {
            fail("the peer's answer is not an echo");
        } else if (awaitedBytes == 0) {
            completed++;
            if (onRoundTrip.test(System.nanoTime() - sentNs)) {
                prepareMessage();
                onWritable();
            } else {
                stop();
            }
        }
    }

    private void prepareMessage() {
        unwrittenBytes = sizeBytes;
        awaitedBytes = sizeBytes;
        sentNs = System.nanoTime();
    }
}
