package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.base.Time;

/**
 * How late a packet may be before it counts as lost (RFC 9002 §6.1). Both thresholds widen when a packet that was
 * given up turns out to have arrived, and narrow again once that has stopped.
 */
final class ReorderingThresholds {
    private static final int MIN_PACKETS = 3;
    private static final int MAX_PACKETS = 1 << 14;
    private static final int MIN_EIGHTHS = 9;
    private static final int MAX_EIGHTHS = 16;
    private static final int REMEMBERED_RANGES = 512;
    private static final long NARROW_AFTER_NS = 30 * SECOND;

    private final RangeSet givenUp = new RangeSet();
    private long packets = MIN_PACKETS;
    private int eighths = MIN_EIGHTHS;
    private long changedNs = Time.LONG_AGO;

    /** By how many numbers a packet may be overtaken. */
    long packetThreshold() {
        return packets;
    }

    /** How long after it left an overtaken packet may still arrive. */
    long timeThresholdNs(RttEstimator rtt) {
        return Math.max(RttEstimator.GRANULARITY_NS, Math.max(rtt.smoothedNs(), rtt.latestNs()) * eighths / 8);
    }

    void onLost(long nowNs, long number) {
        givenUp.add(number, number + 1);
        if (givenUp.size() > 2 * REMEMBERED_RANGES) {
            givenUp.keepHighest(REMEMBERED_RANGES);
        }
        if (nowNs - changedNs > NARROW_AFTER_NS) {
            packets = Math.max(MIN_PACKETS, packets / 2);
            eighths = Math.max(MIN_EIGHTHS, eighths - 1);
            changedNs = nowNs;
        }
    }

    /** Numbers from {@code start} to before {@code end} are reported for the first time. */
    void onReported(long nowNs, long start, long end, long largestAcked, long rttNs) {
        long late = givenUp.nextPresent(start);
        if (late >= end) {
            return;
        }
        givenUp.remove(start, end);
        long overtakenBy = largestAcked - late;
        if (overtakenBy >= packets) {
            packets = Math.min(MAX_PACKETS, overtakenBy + overtakenBy / 4 + 1);
            changedNs = nowNs;
        } else if (nowNs - changedNs > rttNs) {
            eighths = Math.min(MAX_EIGHTHS, eighths + 1);
            changedNs = nowNs;
        }
    }
}
