package dev.flowgate.gateway.diagnostics;

import dev.flowgate.transport.flow.Flow;
import java.time.Duration;

/** Counts what a source sends, for a time that starts with its first answer. */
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
        // All was said in the request.
    }
}
