package dev.flowgate.gateway.diagnostics;

import org.HdrHistogram.Histogram;

/** Any number of round-trip times in fixed memory. The minimum and maximum are exact, other quantiles within 0.1%. */
public final class RttHistogram {
    private static final int SIGNIFICANT_DIGITS = 3;

    private final Histogram histogram = new Histogram(Long.MAX_VALUE, SIGNIFICANT_DIGITS);

    // HdrHistogram rounds its own minimum and maximum.
    private long minNs = Long.MAX_VALUE;
    private long maxNs;

    public void add(long timeNs) {
        histogram.recordValue(timeNs);
        minNs = Math.min(minNs, timeNs);
        maxNs = Math.max(maxNs, timeNs);
    }

    public long count() {
        return histogram.getTotalCount();
    }

    /** Returns the quantile, from 0 for the minimum to 1 for the maximum. The histogram must not be empty. */
    public long quantileNs(double quantile) {
        return quantile == 0 ? minNs : Math.min(maxNs, histogram.getValueAtPercentile(100 * quantile));
    }
}
