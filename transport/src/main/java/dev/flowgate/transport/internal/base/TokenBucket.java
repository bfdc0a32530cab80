package dev.flowgate.transport.internal.base;

/** Admits events at a steady rate, with some burst. One thread. */
public final class TokenBucket {
    private final long intervalNs;
    private final long burstNs;
    private long spentUntilNs = Time.LONG_AGO;

    public TokenBucket(int perSecond, int burst) {
        intervalNs = Time.SECOND / perSecond;
        burstNs = intervalNs * burst;
    }

    /** Takes a token if there is one. */
    public boolean tryTake(long nowNs) {
        long untilNs = Math.max(spentUntilNs, nowNs - burstNs) + intervalNs;
        if (untilNs > nowNs) {
            return false;
        }
        spentUntilNs = untilNs;
        return true;
    }
}
