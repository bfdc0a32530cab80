package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RecentMinimum;

/**
 * How good a path is, for choosing between a direct one and those through relays: its round trip without queueing, weighted
 * by its loss. Unlike the estimates of {@link Recovery}, it means the same on a path under load and on one that only has pings.
 */
public final class PathCost {
    /** The round trip is the minimum over the last one to two periods. */
    private static final long RTT_PERIOD_NS = 4 * SECOND;

    /** The loss is an average over this many samples. The packets between two updates count as at most a few. */
    private static final double LOSS_SAMPLES = 24;

    private static final int MAX_SAMPLES_PER_UPDATE = 2;

    /** A loss costs a stream several round trips, and a timeout that does not shrink with the round trip. */
    private static final double ROUND_TRIPS_PER_LOSS = 10;

    private static final long TIMEOUT_PER_LOSS_NS = 200 * MILLISECOND;

    private final RecentMinimum rtt = new RecentMinimum();
    private long acked;
    private long lost;
    private double loss;

    /** The cost of a way with that round trip and share of lost packets, as a time. */
    public static long of(long rttNs, double loss) {
        return (long) ((double) rttNs * (1 + ROUND_TRIPS_PER_LOSS * loss) + loss * TIMEOUT_PER_LOSS_NS);
    }

    public boolean isKnown() {
        return rtt.value() != Long.MAX_VALUE;
    }

    /** Only if it {@link #isKnown}. */
    public long valueNs() {
        return of(rttNs(), loss);
    }

    long rttNs() {
        return rtt.value();
    }

    void onRtt(long nowNs, long sampleNs) {
        if (sampleNs >= 0) {
            rtt.add(nowNs, sampleNs, RTT_PERIOD_NS);
        }
    }

    void onAcked() {
        acked++;
    }

    void onLost() {
        lost++;
    }

    /** Called a few times a second. */
    void update() {
        long packets = acked + lost;
        if (packets > 0) {
            loss += ((double) lost / (double) packets - loss)
                    * (double) Math.min(packets, MAX_SAMPLES_PER_UPDATE)
                    / LOSS_SAMPLES;
            acked = 0;
            lost = 0;
        }
    }
}
