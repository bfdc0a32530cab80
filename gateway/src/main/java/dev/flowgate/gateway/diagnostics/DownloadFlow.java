package dev.flowgate.gateway.diagnostics;

import dev.flowgate.transport.flow.Flow;
import java.time.Duration;

/** Counts the bytes that the peer sends. The measurement starts when the peer accepts the flow. */
final class DownloadFlow extends ClientFlow {
    private final Duration duration;
    private long bytes;

    DownloadFlow(Flow flow, Duration duration) {
        super(flow);
        this.duration = duration;
    }

    @Override
    ByteCount byteCount() {
        return new ByteCount(bytes, elapsedNs());
    }

    @Override
    public void onAccepted() {
        super.onAccepted();
        startClock(duration);
    }

    @Override
    public void onReadable() {
        bytes += ZeroPayload.drain(flow);
    }

    @Override
    public void onWritable() {
        // The client sends nothing after the request.
    }
}
