package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/** Estimates how long the bottleneck's queue can get, and whether another sender is filling it. */
final class QueueEstimator {
    private static final long HISTORY_NS = 10 * SECOND;
    private static final double NEAR_FULL = 0.7;

    /** Above this rate of random loss, no loss-based sender can fill the queue. */
    private static final double LOSSY_PATH_RATE = 0.01;

    private final RandomLossEstimator lossBelowFullQueue = new RandomLossEstimator();
    private long peakRttNs;
    private long earlierPeakRttNs;
    private long nextRotationNs;
    private long competitionSeenNs = Time.LONG_AGO;

    /** @param sawCompetition whether a standing queue cost the round bandwidth, although it was not probing */
    void onRound(long nowNs, Round round, boolean sawCompetition) {
        if (nowNs >= nextRotationNs) {
            earlierPeakRttNs = peakRttNs;
            peakRttNs = 0;
            nextRotationNs = nowNs + HISTORY_NS / 2;
        }
        peakRttNs = Math.max(peakRttNs, round.maxRttNs);
        competitionSeenNs = sawCompetition ? nowNs : competitionSeenNs;
        lossBelowFullQueue.update(round.belowFullQueue);
    }

    /**
     * The queueing delay above which the queue may be full. Well below its recent peak, a queue has room and drops
     * nothing.
     */
    long fullQueueNs(long minRttNs) {
        return (long) (NEAR_FULL * (double) (Math.max(peakRttNs, earlierPeakRttNs) - minRttNs));
    }

    /**
     * Whether the round lost more at a full queue than random loss explains. On a lossy path, one extra loss is not
     * enough.
     */
    boolean hasOverflowed(Round round) {
        return lossBelowFullQueue.excessLossRate(round.atFullQueue) * round.atFullQueue.packets() > (isLossy() ? 1 : 0);
    }

    boolean isSharedWithLossBasedSender(long nowNs) {
        return nowNs - competitionSeenNs < HISTORY_NS && !isLossy();
    }

    private boolean isLossy() {
        return lossBelowFullQueue.rate() > LOSSY_PATH_RATE;
    }
}
