package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

/** Estimates the path's RTT without queueing. The estimate expires unless samples keep coming close to it. */
final class MinRttFilter {
    private static final long LIFETIME_NS = 5 * SECOND;

    private long valueNs = Long.MAX_VALUE;
    private long confirmedNs;
    private long lowestSinceProbeNs = Long.MAX_VALUE;

    boolean isKnown() {
        return valueNs != Long.MAX_VALUE;
    }

    long valueNs() {
        return valueNs;
    }

    /** @param slackNs how much longer a full datagram may take than a small one */
    void onSample(long nowNs, long rttNs, long slackNs) {
        valueNs = Math.min(valueNs, rttNs);
        lowestSinceProbeNs = Math.min(lowestSinceProbeNs, rttNs);
        if (rttNs <= valueNs + Math.max(MILLISECOND, valueNs / 32) + slackNs) {
            confirmedNs = nowNs;
        }
    }

    /** Takes a sample from a packet that was the only one in flight, which is as good as a {@link Phase#PROBE_RTT}. */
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
        return ageNs(nowNs) > LIFETIME_NS;
    }

    void beginProbe() {
        lowestSinceProbeNs = Long.MAX_VALUE;
    }

    void endProbe(long nowNs) {
        valueNs = lowestSinceProbeNs == Long.MAX_VALUE ? valueNs : lowestSinceProbeNs;
        confirmedNs = nowNs;
    }
}
