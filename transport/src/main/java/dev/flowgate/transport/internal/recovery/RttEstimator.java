package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

/** The round-trip time and its variation (RFC 9002 §5). */
final class RttEstimator {
    static final long GRANULARITY_NS = MILLISECOND;

    private static final long INITIAL_NS = 100 * MILLISECOND;

    /**
     * A sample counts as at most twice the smoothed value plus this. One from a host that was paused for a minute would
     * otherwise put off the next probe timeout for as long.
     */
    private static final long MAX_RISE_NS = SECOND;

    /** This bounds the first sample too, and a run of long ones, such as a host finds in its socket after a pause. */
    private static final long MAX_SAMPLE_NS = 5 * SECOND;

    private long latestNs = INITIAL_NS;
    private long smoothedNs = INITIAL_NS;
    private long variationNs = INITIAL_NS / 2;
    private long minNs = Long.MAX_VALUE;
    private long maxAckDelayNs = AckTracker.MAX_DELAY_NS;
    private boolean checking;
    private boolean checkFailed;

    void onSample(long elapsedNs, long ackDelayNs) {
        boolean first = minNs == Long.MAX_VALUE;
        if (checking) {
            checking = false;
            checkFailed = !isInUsualRange(elapsedNs - ackDelayNs);
        }
        long maxNs = first ? MAX_SAMPLE_NS : Math.min(MAX_SAMPLE_NS, 2 * smoothedNs + MAX_RISE_NS);
        long sampleNs = Math.max(1, Math.min(elapsedNs, maxNs));
        minNs = Math.min(minNs, sampleNs);
        latestNs = Math.max(minNs, sampleNs - Math.min(ackDelayNs, maxAckDelayNs));
        if (first) {
            smoothedNs = latestNs;
            variationNs = latestNs / 2;
        } else {
            variationNs = (3 * variationNs + Math.abs(smoothedNs - latestNs)) / 4;
            smoothedNs = (7 * smoothedNs + latestNs) / 8;
        }
    }

    /** The peer has been asked to leave this long between its ACKs. */
    void setAckInterval(long intervalNs) {
        maxAckDelayNs = Math.max(AckTracker.MAX_DELAY_NS, intervalNs);
    }

    long latestNs() {
        return latestNs;
    }

    long smoothedNs() {
        return smoothedNs;
    }

    /** The probe timeout before any backoff (§6.2.1). */
    long probeTimeoutNs() {
        return smoothedNs + Math.max(4 * variationNs, GRANULARITY_NS) + maxAckDelayNs;
    }

    /** Has the next sample compared with the earlier ones, if there are any. */
    void checkNextSample() {
        checking = minNs != Long.MAX_VALUE;
    }

    boolean isChecking() {
        return checking;
    }

    boolean hasCheckFailed() {
        return checkFailed;
    }

    /** The range runs from a quarter below the minimum to a quarter above the smoothed value. */
    private boolean isInUsualRange(long sampleNs) {
        return sampleNs >= minNs - minNs / 4 - AckTracker.MAX_DELAY_NS
                && sampleNs <= smoothedNs + smoothedNs / 4 + GRANULARITY_NS;
    }
}
