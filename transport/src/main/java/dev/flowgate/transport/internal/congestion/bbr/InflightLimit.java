package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Limits the window after the bottleneck's queue has overflowed. The limit falls and recovers like CUBIC's window (RFC
 * 9438 §4), so that a loss-based sender on the same queue keeps its share. If this sender alone may have caused the
 * overflow, the limit stays above the bandwidth-delay product.
 */
final class InflightLimit {
    private static final double BETA = 0.7;
    private static final double C = 0.4;

    /**
     * Unlike CUBIC's, the curve levels off below the old peak and then grows faster, so that shares converge sooner.
     */
    private static final double PLATEAU = 0.9;

    private static final double GROWTH_FACTOR = 4;

    /** For this long after an overflow, the limit is not raised for bandwidth probes. */
    private static final long NO_PROBING_NS = 5 * SECOND;

    private double peakBytes = Double.POSITIVE_INFINITY;
    private long reducedNs = Time.LONG_AGO;
    private int roundsSinceReduction;
    private boolean queueIsShared;

    /**
     * Reduces the limit, once per overflow: rounds that began before the last reduction are ignored.
     *
     * @param causedByOthers whether the queue was full even while this sender was not probing
     */
    void onOverflow(long nowNs, Round round, boolean causedByOthers) {
        if (round.startNs > reducedNs) {
            peakBytes = (double) round.maxInFlightBytes;
            reducedNs = nowNs;
            roundsSinceReduction = 0;
            queueIsShared = causedByOthers;
        }
    }

    void onRound() {
        roundsSinceReduction++;
    }

    /** The limit for a round with this pacing gain, on a path whose bandwidth-delay product is {@code bdpBytes}. */
    double bytes(long nowNs, int datagramBytes, double bdpBytes, double gain) {
        if (Double.isInfinite(peakBytes)) {
            return peakBytes;
        }
        double secondsToPlateau = Math.cbrt(peakBytes / datagramBytes * (PLATEAU - BETA) / C);
        double seconds = (double) (nowNs - reducedNs) / SECOND - secondsToPlateau;
        double cubic =
                PLATEAU * peakBytes + (seconds > 0 ? GROWTH_FACTOR : 1) * C * Math.pow(seconds, 3) * datagramBytes;
        double reno = BETA * peakBytes + (double) roundsSinceReduction * datagramBytes;
        double floor = nowNs - reducedNs > NO_PROBING_NS && !queueIsShared ? Math.max(1, gain) * bdpBytes : bdpBytes;
        return Math.max(Math.max(cubic, reno), queueIsShared ? 0 : 1.03 * floor);
    }

    void clear() {
        peakBytes = Double.POSITIVE_INFINITY;
    }
}
