package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RecentMinimum;

/**
 * A link's lowest recent round trip, by which new flows find the nearest peer. The smoothed value would not do: it rises
 * with the link's own load, and on an idle link it keeps the slow first samples of a new process for minutes.
 */
final class BaseRtt {
    /** The minimum is taken over the last one to two periods. */
    private static final long PERIOD_NS = 15 * SECOND;

    private static final int FIRST_SAMPLES = 4;

    /** Until the first sample, a link ranks behind every measured one. */
    static final long UNKNOWN_NS = 10 * SECOND;

    private RecentMinimum minimum = new RecentMinimum();
    private int samples;
    private volatile long valueNs = UNKNOWN_NS;

    /** Any thread. */
    long valueNs() {
        return valueNs;
    }

    void onSample(long nowNs, long rttNs) {
        samples = Math.min(FIRST_SAMPLES, samples + 1);
        minimum.add(nowNs, rttNs, PERIOD_NS);
        if (valueNs != minimum.value()) {
            valueNs = minimum.value();
        }
    }

    /** Whether it is worth a ping to get the next sample at once. */
    boolean wantsSample() {
        return samples < FIRST_SAMPLES;
    }

    /** The value stays until the new path's first sample. */
    void onNewPath() {
        minimum = new RecentMinimum();
    }
}
