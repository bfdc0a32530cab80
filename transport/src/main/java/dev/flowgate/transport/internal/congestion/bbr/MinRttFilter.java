package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

/** The round-trip time of the empty path. It holds for as long as samples keep coming close to it. */
final class MinRttFilter {
    private static final long LIFE_NS = 5 * SECOND;

    private long valueNs = Long.MAX_VALUE;
    private long confirmedNs;
    private long lowestSinceProbeNs = Long.MAX_VALUE;

    boolean isKnown() {
        return valueNs != Long.MAX_VALUE;
    }

    long valueNs() {
        return valueNs;
    }

    /** @param slackNs what a full datagram may take longer than a small one */
    void onSample(long nowNs, long rttNs, long slackNs) {
        valueNs = Math.min(valueNs, rttNs);
        lowestSinceProbeNs = Math.min(lowestSinceProbeNs, rttNs);
        if (rttNs <= valueNs + Math.max(MILLISECOND, valueNs / 32) + slackNs) {
            confirmedNs = nowNs;
        }
    }

    /** A packet that had the path to itself is as good as a probe. */
    void onLoneSample(long nowNs, long rttNs) {
        if (ageNs(nowNs) > SECOND) {
            valueNs = rttNs;
            confirmedNs = nowNs;
        }
    }

    long ageNs(long nowNs) {
        return nowNs - confirmedNs;
    }

    boolean isStale(long nowNs) {
        return ageNs(nowNs) > LIFE_NS;
    }

    void beginProbe() {
        lowestSinceProbeNs = Long.MAX_VALUE;
    }

    void endProbe(long nowNs) {
        valueNs = lowestSinceProbeNs == Long.MAX_VALUE ? valueNs : lowestSinceProbeNs;
        confirmedNs = nowNs;
    }
}
