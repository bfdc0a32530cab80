package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.base.Time;

/**
 * How late a packet may be before it counts as lost (RFC 9002 §6.1). Both thresholds widen when a packet that was
 * declared lost turns out to have arrived, and narrow again once that has stopped.
 */
final class ReorderingThresholds {
    private static final int MIN_PACKETS = 3;
    private static final int MAX_PACKETS = 1 << 14;
    private static final int MIN_EIGHTHS = 9;
    private static final int MAX_EIGHTHS = 16;
    private static final int REMEMBERED_RANGES = 512;
    private static final long NARROW_AFTER_NS = 30 * SECOND;

    private final RangeSet declaredLost = new RangeSet();
    private long packetThreshold = MIN_PACKETS;
    private int timeThresholdEighths = MIN_EIGHTHS;
    private long changedNs = Time.LONG_AGO;

    /** A packet is lost once one with a number this much higher is acknowledged. */
    long packetThreshold() {
        return packetThreshold;
    }

    /** A packet is lost this long after it was sent, if a later one is acknowledged. */
    long timeThresholdNs(RttEstimator rtt) {
        return Math.max(
                RttEstimator.GRANULARITY_NS, Math.max(rtt.smoothedNs(), rtt.latestNs()) * timeThresholdEighths / 8);
    }

    void onLost(long nowNs, long number) {
        declaredLost.add(number, number + 1);
        if (declaredLost.size() > 2 * REMEMBERED_RANGES) {
            declaredLost.keepHighest(REMEMBERED_RANGES);
        }
        if (nowNs - changedNs > NARROW_AFTER_NS) {
            packetThreshold = Math.max(MIN_PACKETS, packetThreshold / 2);
            timeThresholdEighths = Math.max(MIN_EIGHTHS, timeThresholdEighths - 1);
            changedNs = nowNs;
        }
    }

    /**
     * Takes a range that is acknowledged for the first time, and returns how many of its packets were declared lost. If
     * any were, a threshold widens.
     */
    long onReported(long nowNs, long start, long end, long largestAcked, long rttNs) {
        long late = declaredLost.nextPresent(start);
        if (late >= end) {
            return 0;
        }
        long spurious = 0;
        for (long from = late; from < end; from = declaredLost.nextPresent(declaredLost.nextAbsent(from))) {
            spurious += Math.min(end, declaredLost.nextAbsent(from)) - from;
        }
        declaredLost.remove(start, end);
        long reorderedBy = largestAcked - late;
        if (reorderedBy >= packetThreshold) {
            packetThreshold = Math.min(MAX_PACKETS, reorderedBy + reorderedBy / 4 + 1);
            changedNs = nowNs;
        } else if (nowNs - changedNs > rttNs) {
            timeThresholdEighths = Math.min(MAX_EIGHTHS, timeThresholdEighths + 1);
            changedNs = nowNs;
        }
        return spurious;
    }
}
