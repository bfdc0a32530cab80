package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * The state that the window-based controllers share (RFC 9002 §7): a bounded window, its slow-start threshold, the
 * recovery period and the pacing rate. Each controller decides how the window changes.
 */
final class CongestionWindow {
    /** Enough for 10 Gbit/s over 800 ms. */
    static final long MAX_BYTES = 1L << 30;

    // RFC 9002 §7.2
    private static final int MIN_DATAGRAMS = 2;
    private static final int INITIAL_DATAGRAMS = 10;
    private static final int INITIAL_LIMIT_BYTES = 14_720;

    // RFC 9002 §7.7 paces a little above window / RTT, so that the window is used. Slow start has to double it.
    private static final double PACING_GAIN = 1.25;
    private static final double SLOW_START_PACING_GAIN = 2;

    private final PathView path;

    /** Keeps fractions: in a large window, one acknowledgement adds less than a byte. */
    private double bytes;

    private double thresholdBytes = Double.POSITIVE_INFINITY;
    private long recoveryStartNs = -1;

    CongestionWindow(PathView path) {
        this.path = path;
        this.bytes = Math.min(INITIAL_DATAGRAMS * path.datagramBytes(), INITIAL_LIMIT_BYTES);
    }

    /** The window. The minimum is applied on each read, because it depends on the current datagram size. */
    double bytes() {
        return Math.max(bytes, MIN_DATAGRAMS * path.datagramBytes());
    }

    long pacingBytesPerSecond() {
        double gain = isInSlowStart() ? SLOW_START_PACING_GAIN : PACING_GAIN;
        return Math.max(1, (long) (gain * bytes() * 1e9 / path.smoothedRttNs()));
    }

    boolean isInSlowStart() {
        return bytes() < thresholdBytes;
    }

    boolean isInFirstSlowStart() {
        return Double.isInfinite(thresholdBytes);
    }

    /**
     * Whether an acknowledged packet may grow the window: not in recovery (§7.3.2), and not when app-limited (§7.8).
     */
    boolean mayGrowFor(PacketView packet) {
        return packet.sentNs() > recoveryStartNs && !packet.isAppLimited();
    }

    /**
     * Begins a recovery period, unless the packet was sent before the last one began (§7.3.2).
     *
     * @return whether a period began, in which case the caller reduces the window
     */
    boolean beginRecovery(long nowNs, PacketView lost) {
        if (lost.sentNs() <= recoveryStartNs) {
            return false;
        }
        recoveryStartNs = nowNs;
        return true;
    }

    void grow(double moreBytes) {
        bytes = Math.min(bytes() + moreBytes, MAX_BYTES);
    }

    /** Sets both the window and the threshold, which ends slow start. */
    void setWindowAndThreshold(double newBytes) {
        bytes = Math.min(newBytes, MAX_BYTES);
        thresholdBytes = bytes();
    }

    /** Restarts slow start from the minimum window (§7.6.2). ACKs and losses of earlier packets are then ignored. */
    void collapse(long nowNs) {
        bytes = 0;
        recoveryStartNs = nowNs;
    }
}
