package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * Sends at a set rate, whatever is lost. It yields to nobody, so it is only for capacity that is reserved for the link
 * (RFC 8085 §3.6). The rate counts UDP payload, retransmissions included.
 */
public final class FixedRate implements CongestionController {
    /** The window is this many times what the rate needs, so that the pacer sets the speed while losses are found. */
    private static final int WINDOW_GAIN = 2;

    /** Room for a held acknowledgement, which the round-trip time leaves out. */
    private static final long ACK_DELAY_NS = 25_000_000;

    private static final int MIN_DATAGRAMS = 4;

    private final PathView path;
    private final long bytesPerSecond;

    /** After persistent congestion it only probes, until something arrives. */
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

    /** Offers it as {@code fixed}. */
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
