package dev.flowgate.transport.internal.base;

/** A token bucket: allows events at a steady rate, and in bursts up to a limit. One thread. */
public final class TokenBucket {
    private final long intervalNs;
    private final long burstNs;
    private long spentUntilNs = Time.LONG_AGO;

    public TokenBucket(int perSecond, int burst) {
        intervalNs = Time.SECOND / perSecond;
        burstNs = intervalNs * burst;
    }

    public boolean hasToken(long nowNs) {
        return nextTokenNs(nowNs) <= nowNs;
    }

    /** Takes a token if there is one. */
    public boolean tryTake(long nowNs) {
        if (!hasToken(nowNs)) {
            return false;
        }
        spentUntilNs = nextTokenNs(nowNs);
        return true;
    }

    private long nextTokenNs(long nowNs) {
        return Math.max(spentUntilNs, nowNs - burstNs) + intervalNs;
    }
}
