package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * What the window-based controllers have in common (RFC 9002 §7): a bounded window, its slow-start threshold, the
 * recovery period and the pacing rate. How the window moves is up to each of them.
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

    /** The minimum is applied here, as it moves with the datagram size. */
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

    /** Whether an acknowledged packet earns growth: not in recovery (§7.3.2), nor with the window unused (§7.8). */
    boolean mayGrowFor(PacketView packet) {
        return packet.sentNs() > recoveryStartNs && !packet.isAppLimited();
    }

    /**
     * Begins a recovery period, unless the packet left before the last one began (§7.3.2).
     *
     * @return whether it did, and the window is to shrink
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
    void settleAt(double newBytes) {
        bytes = Math.min(newBytes, MAX_BYTES);
        thresholdBytes = bytes();
    }

    /** Starts slowly again from the minimum (§7.6.2). Packets from before say nothing more, lost or not. */
    void collapse(long nowNs) {
        bytes = 0;
        recoveryStartNs = nowNs;
    }
}
