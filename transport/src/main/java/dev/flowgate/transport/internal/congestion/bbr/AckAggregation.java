package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Estimates BBR.extra_acked (§5.5.9): how much more is acknowledged in one bunch than the bandwidth explains. The window
 * needs that much extra, so that sending goes on between the bunches of a radio link or of a host that pauses.
 */
final class AckAggregation {
    /** The maximum is kept for two of these periods. Together they make BBR.ExtraAckedFilterLen. */
    private static final int PERIOD_ROUNDS = 5;

    /** Rounds can be much shorter than the 100 ms in which a container's CPU limit pauses a host once. */
    private static final long MIN_PERIOD_NS = 200 * MILLISECOND;

    /** A longer silence is an outage, and sending on through it would only build a queue. */
    private static final long MAX_EXTRA_NS = 100 * MILLISECOND;

    private long intervalStartNs;
    private long intervalBytes;
    private long periodStartNs;
    private int periodRounds;
    private long maxBytes;
    private long earlierMaxBytes;

    void onAck(long nowNs, long ackedBytes, double bytesPerSecond) {
        long expectedBytes = Time.bytesIn(nowNs - intervalStartNs, bytesPerSecond);
        if (intervalBytes <= expectedBytes) {
            intervalStartNs = nowNs;
            intervalBytes = 0;
            expectedBytes = 0;
        }
        intervalBytes += ackedBytes;
        maxBytes = Math.max(maxBytes, intervalBytes - expectedBytes);
    }

    void onRound(long nowNs) {
        if (++periodRounds >= PERIOD_ROUNDS && nowNs - periodStartNs >= MIN_PERIOD_NS) {
            earlierMaxBytes = maxBytes;
            maxBytes = 0;
            periodRounds = 0;
            periodStartNs = nowNs;
            intervalBytes = 0; // or an underestimate of the bandwidth would add up without end
        }
    }

    long extraBytes(double bytesPerSecond) {
        return Math.min(Math.max(maxBytes, earlierMaxBytes), Time.bytesIn(MAX_EXTRA_NS, bytesPerSecond));
    }
}
