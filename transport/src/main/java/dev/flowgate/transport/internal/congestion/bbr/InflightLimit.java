package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * A bound on the window after a queue has overflowed. It falls and recovers as CUBIC's window does (RFC 9438 §4), which
 * is what lets a loss-based sender keep its share of a common queue. If the overflow may have been this sender's doing
 * alone, the bound stays above what fills the path.
 */
final class InflightLimit {
    private static final double BETA = 0.7;
    private static final double C = 0.4;

    /** Unlike CUBIC's, the curve rests below the old peak and climbs faster from there, which evens shares out sooner. */
    private static final double PLATEAU = 0.9;

    private static final double EAGERNESS = 4;

    /** For this long after an overflow, going up stays under the ceiling too. */
    private static final long RESTRAINT_NS = 5 * SECOND;

    private double peakBytes = Double.POSITIVE_INFINITY;
    private long cutNs = Time.LONG_AGO;
    private int roundsSinceCut;
    private boolean shared;

    /**
     * One overflow cuts once, however many rounds show it.
     *
     * @param byAnother whether the queue was full without this sender pushing
     */
    void onOverflow(long nowNs, Round round, boolean byAnother) {
        if (round.startNs > cutNs) {
            peakBytes = (double) round.maxInFlightBytes;
            cutNs = nowNs;
            roundsSinceCut = 0;
            shared = byAnother;
        }
    }

    void onRound() {
        roundsSinceCut++;
    }

    /** The bound for a round at that gain, on a path that {@code bdpBytes} fill. */
    double bytes(long nowNs, int datagramBytes, double bdpBytes, double gain) {
        if (Double.isInfinite(peakBytes)) {
            return peakBytes;
        }
        double secondsToPlateau = Math.cbrt(peakBytes / datagramBytes * (PLATEAU - BETA) / C);
        double seconds = (double) (nowNs - cutNs) / SECOND - secondsToPlateau;
        double cubic = PLATEAU * peakBytes + (seconds > 0 ? EAGERNESS : 1) * C * Math.pow(seconds, 3) * datagramBytes;
        double reno = BETA * peakBytes + (double) roundsSinceCut * datagramBytes;
        double floor = nowNs - cutNs > RESTRAINT_NS && !shared ? Math.max(1, gain) * bdpBytes : bdpBytes;
        return Math.max(Math.max(cubic, reno), shared ? 0 : 1.03 * floor);
    }

    void lift() {
        peakBytes = Double.POSITIVE_INFINITY;
    }
}
