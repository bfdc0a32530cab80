package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * Sends at a configured rate, regardless of loss. It never backs off for other traffic, so it is only for capacity that
 * is reserved for the link (RFC 8085 §3.6). The rate counts UDP payload, retransmissions included.
 */
public final class FixedRate implements CongestionController {
    /** The window is this multiple of the bandwidth-delay product, so that it does not block during loss detection. */
    private static final int WINDOW_GAIN = 2;

    /** Allows for the peer's ACK delay, which the round-trip time excludes. */
    private static final long ACK_DELAY_NS = 25_000_000;

    private static final int MIN_DATAGRAMS = 4;

    private final PathView path;
    private final long bytesPerSecond;

    /** Set from persistent congestion until the next ACK. The window is at its minimum meanwhile. */
    private boolean isPathDead;

    FixedRate(PathView path, long bitsPerSecond) {
        this.path = path;
        this.bytesPerSecond = Math.max(1, bitsPerSecond / Byte.SIZE);
    }

    @Override
    public long windowBytes() {
        long minBytes = (long) MIN_DATAGRAMS * path.datagramBytes();
        double neededBytes = (double) bytesPerSecond * (path.smoothedRttNs() + ACK_DELAY_NS) / 1e9;
        long bytes = Math.min((long) (WINDOW_GAIN * neededBytes), CongestionWindow.MAX_BYTES);
        return isPathDead ? minBytes : Math.max(minBytes, bytes);
    }

    @Override
    public long pacingBytesPerSecond() {
        return bytesPerSecond;
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {
        isPathDead = false;
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {}

    @Override
    public void onPersistentCongestion(long nowNs) {
        isPathDead = true;
    }

    /** Registers this controller as {@code fixed}. */
    public static final class Provider implements CongestionProvider {
        @Override
        public String name() {
            return "fixed";
        }

        @Override
        public boolean needsRate() {
            return true;
        }

        @Override
        public CongestionController create(PathView path, long bitsPerSecond) {
            return new FixedRate(path, bitsPerSecond);
        }
    }
}
