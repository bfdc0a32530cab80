package dev.flowgate.transport.internal.recovery;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.PacketView;

/** Stands in for a controller on a TCP path, where the connection's backpressure sets the rate. */
final class NoCongestionControl implements CongestionController {
    private static final long WINDOW_BYTES = 32L << 20;
    private static final long UNPACED_BYTES_PER_SECOND = 1L << 34;

    @Override
    public long windowBytes() {
        return WINDOW_BYTES;
    }

    @Override
    public long pacingBytesPerSecond() {
        return UNPACED_BYTES_PER_SECOND;
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {}

    @Override
    public void onLost(long nowNs, PacketView packet) {}

    @Override
    public void onPersistentCongestion(long nowNs) {}
}
