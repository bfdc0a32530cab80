package dev.flowgate.transport.internal.congestion;

import java.util.Arrays;

/**
 * Estimates the time that packets spend in queues: the one-way delay now, less the lowest of the last ten minutes
 * (RFC 6817 §2.4.2). The offset between the two clocks cancels out. Old minima expire, so that a longer route or a
 * drifting clock is not taken for a queue for ever.
 */
final class QueueingDelay {
    // RFC 6817 §2.5
    private static final int BASE_HISTORY = 10;
    private static final int CURRENT_FILTER = 4;

    private static final long MINUTE_NS = 60_000_000_000L;
    private static final long NONE = Long.MAX_VALUE;

    /** A ring of each minute's lowest sample. */
    private final long[] baseDelaysNs = new long[BASE_HISTORY];

    /** A ring of the latest samples. Their minimum is the current delay, which filters out a single spike. */
    private final long[] currentDelaysNs = new long[CURRENT_FILTER];

    private long lastMinute;
    private long samples;

    QueueingDelay() {
        Arrays.fill(baseDelaysNs, NONE);
        Arrays.fill(currentDelaysNs, NONE);
    }

    /** Takes a sample and returns the new estimate. */
    long updateNs(long nowNs, long oneWayDelayNs) {
        long minute = nowNs / MINUTE_NS;
        for (long begun = Math.max(lastMinute, minute - BASE_HISTORY) + 1; begun <= minute; begun++) {
            baseDelaysNs[(int) (begun % BASE_HISTORY)] = NONE; // idle minutes age the history too
        }
        lastMinute = minute;
        int slot = (int) (minute % BASE_HISTORY);
        baseDelaysNs[slot] = Math.min(baseDelaysNs[slot], oneWayDelayNs);
        currentDelaysNs[(int) (samples++ % CURRENT_FILTER)] = oneWayDelayNs;
        return Math.max(0, min(currentDelaysNs) - min(baseDelaysNs));
    }

    private static long min(long[] values) {
        long min = NONE;
        for (long value : values) {
            min = Math.min(min, value);
        }
        return min;
    }
}
