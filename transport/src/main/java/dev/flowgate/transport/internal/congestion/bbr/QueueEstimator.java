package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/** What rounds have shown of the bottleneck's queue: how deep it gets, and whether another sender fills it. */
final class QueueEstimator {
    private static final long MEMORY_NS = 10 * SECOND;
    private static final double NEAR_FULL = 0.7;

    /** Where chance loses this much, no loss-based sender can fill the queue. */
    private static final double CRIPPLING_LOSS = 0.01;

    private final RandomLossEstimator lossWithRoom = new RandomLossEstimator();
    private long peakRttNs;
    private long earlierPeakRttNs;
    private long turnNs;
    private long crowdedNs = Time.LONG_AGO;

    /** @param crowded whether a queue stood and took from the rate, though this sender was not pushing */
    void onRound(long nowNs, Round round, boolean crowded) {
        if (nowNs >= turnNs) {
            earlierPeakRttNs = peakRttNs;
            peakRttNs = 0;
            turnNs = nowNs + MEMORY_NS / 2;
        }
        peakRttNs = Math.max(peakRttNs, round.maxRttNs);
        crowdedNs = crowded ? nowNs : crowdedNs;
        lossWithRoom.learn(round.withRoom);
    }

    /** The delay from which the queue may be full. A queue that was clearly longer lately has room, and drops nothing. */
    long fullQueueNs(long minRttNs) {
        return (long) (NEAR_FULL * (double) (Math.max(peakRttNs, earlierPeakRttNs) - minRttNs));
    }

    /** Whether more was lost at the full queue than the path loses anyway. Where it does, one packet proves nothing. */
    boolean hasOverflowed(Round round) {
        return lossWithRoom.excess(round.atFullQueue) * round.atFullQueue.packets() > (isLossy() ? 1 : 0);
    }

    boolean isSharedWithLossBasedSender(long nowNs) {
        return nowNs - crowdedNs < MEMORY_NS && !isLossy();
    }

    private boolean isLossy() {
        return lossWithRoom.share() > CRIPPLING_LOSS;
    }
}
