package dev.flowgate.transport.internal.base;

/** The minimum of the samples in the current period and the one before it. A period begins with a sample. */
public final class RecentMinimum {
    private long current = Long.MAX_VALUE;
    private long earlier = Long.MAX_VALUE;
    private long periodEndNs = Time.LONG_AGO;

    public void add(long nowNs, long sample, long periodNs) {
        if (nowNs >= periodEndNs) {
            periodEndNs = nowNs + periodNs;
            earlier = current;
            current = sample;
        }
        current = Math.min(current, sample);
    }

    /** {@link Long#MAX_VALUE} before the first sample. */
    public long value() {
        return Math.min(current, earlier);
    }
}
