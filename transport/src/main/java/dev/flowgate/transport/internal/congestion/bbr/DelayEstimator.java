package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RecentMinimum;

/**
 * Estimates the round trip of the empty path, BBR.min_rtt (§5.5.7), and the queue on the way to the peer. The queue
 * comes from one-way delays, so a slow way back or a late read of an ACK is not taken for one.
 */
final class DelayEstimator {
    /** BBR.ProbeRTTInterval. */
    private static final long LIFETIME_NS = 5 * SECOND;

    /** ProbeRTT costs most of a round trip, so a long path waits for this many. */
    private static final int MIN_LIFETIME_ROUND_TRIPS = 30;

    /** Longer than CUBIC takes to fill a deep queue once. The lowest round trip is kept for one to two of these. */
    private static final long LOWEST_LIFETIME_NS = 30 * SECOND;

    /** A queue is standing if it has lasted for an eighth of a round trip, and for longer than the pacer's bursts. */
    private static final long MIN_STANDING_NS = 3 * MILLISECOND;

    /** A smaller share of the round trip is not counted as a queue. It is a quarter of what a probe adds. */
    private static final int QUEUE_THRESHOLD_DIVISOR = 16;

    /** Two of these periods cover a cycle of ProbeBW. */
    private static final int CYCLE_ROUND_TRIPS = 4;

    /** The gain of the jitter's average (RFC 3550 §6.4.1). */
    private static final int JITTER_SAMPLES = 16;

    private final RecentMinimum lowestRtt = new RecentMinimum();
    private final RecentMinimum standingQueue = new RecentMinimum();
    private final RecentMinimum cycleQueue = new RecentMinimum();
    private long minRttNs = Long.MAX_VALUE;
    private long confirmedNs;
    private long baseOneWayDelayNs = Long.MIN_VALUE;
    private long latestQueueNs;
    private long jitterNs;
    private long serializationNs;
    private long toleratedNs;

    boolean isKnown() {
        return minRttNs != Long.MAX_VALUE;
    }

    long minRttNs() {
        return minRttNs;
    }

    /** The part of {@link #minRttNs} that was not there a while ago: other senders' queue, or a longer route. */
    long addedRttNs() {
        return Math.max(0, minRttNs - lowestRtt.value());
    }

    /** @param newSerializationNs how long the pacer's smallest burst takes at the bottleneck */
    void onSample(long nowNs, long rttNs, long oneWayDelayNs, long newSerializationNs) {
        serializationNs = newSerializationNs;
        minRttNs = Math.min(minRttNs, rttNs);
        lowestRtt.add(nowNs, rttNs, LOWEST_LIFETIME_NS);
        if (rttNs <= minRttNs + noiseNs() / 2 + serializationNs) {
            confirmedNs = nowNs;
        }
        // The queue one way cannot exceed that of the round trip. This also follows the drift between the two clocks.
        baseOneWayDelayNs = Math.min(oneWayDelayNs, Math.max(baseOneWayDelayNs, oneWayDelayNs - (rttNs - minRttNs)));
        long queueNs = oneWayDelayNs - baseOneWayDelayNs;
        jitterNs += (Math.abs(queueNs - latestQueueNs) - jitterNs) / JITTER_SAMPLES;
        latestQueueNs = queueNs;
        cycleQueue.add(nowNs, queueNs, CYCLE_ROUND_TRIPS * Math.max(StateMachine.MIN_ROUND_NS, rttNs));
        standingQueue.add(nowNs, queueNs, Math.max(MIN_STANDING_NS, minRttNs / 8));
    }

    /** From now on, a queue of up to this length does not count as standing. */
    void tolerate(long queueNs) {
        toleratedNs = queueNs;
    }

    /** Takes delays that were measured with next to nothing of this sender's in the queue, even if they are higher. */
    void reset(long nowNs, long rttNs, long oneWayDelayNs) {
        minRttNs = rttNs;
        baseOneWayDelayNs = oneWayDelayNs;
        confirmedNs = nowNs;
        standingQueue.add(nowNs, 0, 0);
        cycleQueue.add(nowNs, 0, 0);
    }

    /** The shortest wait among the latest packets, or 0 if that is only noise. Bunching delays some, a queue all. */
    long standingQueueNs() {
        long queueNs = isKnown() ? standingQueue.value() : 0;
        return queueNs > noiseNs() + Math.max(toleratedNs, Math.max(serializationNs, jitterNs)) ? queueNs : 0;
    }

    boolean hasStandingQueue() {
        return standingQueueNs() > 0;
    }

    /**
     * Whether a packet that was just lost met a queue, however briefly. The packets before and after it tell. A
     * delay that has stayed the same through a whole cycle of probing is a longer route instead.
     *
     * @param oneWayDelayNs of the packet that revealed the loss
     * @param hiddenQueueNs a queue that the minimum round trip includes
     */
    boolean wasQueuedAtLoss(long oneWayDelayNs, long hiddenQueueNs) {
        long queueNs = Math.max(latestQueueNs, oneWayDelayNs - baseOneWayDelayNs) + hiddenQueueNs;
        boolean hasMoved = queueNs - cycleQueue.value() > noiseNs() / 2;
        return hasMoved && queueNs > noiseNs() + Math.max(serializationNs, 2 * jitterNs);
    }

    /** A change of delay that is too small to mean anything. */
    long noiseNs() {
        return Math.max(MILLISECOND, minRttNs / QUEUE_THRESHOLD_DIVISOR);
    }

    /** How long ago a sample last came close to the minimum. */
    long ageNs(long nowNs) {
        return nowNs - confirmedNs;
    }

    boolean isExpired(long nowNs) {
        return ageNs(nowNs) > Math.max(LIFETIME_NS, MIN_LIFETIME_ROUND_TRIPS * minRttNs);
    }
}
