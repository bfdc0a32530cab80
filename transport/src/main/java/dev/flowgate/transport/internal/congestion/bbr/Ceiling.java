package dev.flowgate.transport.internal.congestion.bbr;

import dev.flowgate.transport.internal.base.Time;

/**
 * A bound on the window after a queue has overflowed. It falls and recovers as CUBIC's window does (RFC 9438 §4), which
 * is what lets a loss-based sender keep its share of a common queue.
 */
final class Ceiling {
    private static final double BETA = 0.7;
    private static final double C = 0.4;

    private double peakBytes = Double.POSITIVE_INFINITY;
    private long cutNs = Time.LONG_AGO;
    private int roundsSinceCut;

    /** One overflow cuts once, however many rounds show it. */
    void onOverflow(long nowNs, Round round) {
        if (round.startNs > cutNs) {
            peakBytes = (double) round.maxInFlightBytes;
            cutNs = nowNs;
            roundsSinceCut = 0;
        }
    }

    void onRound() {
        roundsSinceCut++;
    }

    double bytes(long nowNs, int datagramBytes) {
        if (Double.isInfinite(peakBytes)) {
            return peakBytes;
        }
        double secondsToPeak = Math.cbrt(peakBytes / datagramBytes * (1 - BETA) / C);
        double secondsPastPeak = (double) (nowNs - cutNs) / Time.SECOND - secondsToPeak;
        double cubic = peakBytes + C * Math.pow(secondsPastPeak, 3) * datagramBytes;
        return Math.max(cubic, BETA * peakBytes + (double) roundsSinceCut * datagramBytes);
    }

    void lift() {
        peakBytes = Double.POSITIVE_INFINITY;
    }
}
