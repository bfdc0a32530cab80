package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RecentMinimum;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;

/**
 * Chooses how far apart the peer should send its ACKs. While they queue up on a narrow way back, they come at the rate
 * of that bottleneck, and the peer is asked for half as many. While they do not, the interval slowly shrinks again.
 */
final class AckFrequency {
    /** A period lasts a round trip and at least this long, and has at least so many ACKs. */
    private static final long MIN_PERIOD_NS = 20 * MILLISECOND;

    private static final int MIN_PERIOD_ACKS = 4;

    /** Below this, the receiver's own rules space ACKs further apart than the interval would. */
    private static final long MIN_INTERVAL_NS = MILLISECOND;

    private static final long MIN_QUEUE_NS = 2 * MILLISECOND;
    private static final int CALM_PERIODS = 16;

    /** The lowest delay is kept for one to two lifetimes, so that a longer route does not count as a queue for ever. */
    private static final long BASE_LIFETIME_NS = 10 * SECOND;

    private final RecentMinimum baseDelay = new RecentMinimum();
    private long intervalNs;
    private long periodStartNs = Time.LONG_AGO;
    private long lastAckNs = Time.LONG_AGO;
    private long lowestDelayNs;
    private long lastLowestDelayNs;
    private int acks;
    private int calmPeriods;

    /** The least time between two ACKs, or 0 for the peer's own choice. */
    long intervalNs() {
        return intervalNs;
    }

    /** @param delayNs how long the ACK took, plus the unknown offset between the two clocks */
    void onAck(long nowNs, long delayNs, long rttNs) {
        baseDelay.add(nowNs, delayNs, BASE_LIFETIME_NS);
        lowestDelayNs = Math.min(lowestDelayNs, delayNs);
        acks++;
        long idleNs = nowNs - lastAckNs - 2 * Math.max(MIN_PERIOD_NS, rttNs);
        boolean afterIdle = idleNs > 0;
        lastAckNs = nowNs;
        boolean complete = acks >= MIN_PERIOD_ACKS && nowNs - periodStartNs >= Math.max(MIN_PERIOD_NS, rttNs);
        if (complete && !afterIdle) {
            adjust((nowNs - periodStartNs) / acks, rttNs);
        } else if (idleNs > SECOND) {
            intervalNs = 0; // the transfer that needed it is over
        }
        if (complete || afterIdle) {
            periodStartNs = nowNs;
            lowestDelayNs = Long.MAX_VALUE;
            acks = 0;
        }
    }

    private void adjust(long spacingNs, long rttNs) {
        long queueNs = lowestDelayNs - baseDelay.value();
        boolean draining = lowestDelayNs < lastLowestDelayNs - spacingNs;
        lastLowestDelayNs = lowestDelayNs;
        if (queueNs > Math.max(MIN_QUEUE_NS, 2 * spacingNs)) { // two ACKs or more were always ahead
            calmPeriods = 0;
            long maxNs = Math.min(Frame.AckFrequency.MAX_INTERVAL_NS, rttNs / 2);
            intervalNs = draining ? intervalNs : Math.max(intervalNs, Math.min(maxNs, 2 * spacingNs));
        } else if (++calmPeriods == CALM_PERIODS) {
            calmPeriods = 0;
            intervalNs = intervalNs * 3 / 4;
        }
        intervalNs = intervalNs < MIN_INTERVAL_NS ? 0 : intervalNs;
    }
}
