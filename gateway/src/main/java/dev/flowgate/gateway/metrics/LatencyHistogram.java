package dev.flowgate.gateway.metrics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.micrometer.core.instrument.Clock;
import io.micrometer.core.instrument.distribution.DistributionStatisticConfig;
import io.micrometer.core.instrument.distribution.TimeWindowMax;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** The buckets, sum and maximum that a Micrometer timer publishes, in only a few hundred bytes. Thread-safe. */
public final class LatencyHistogram {
    private final double[] upperBoundsNs;
    private final AtomicLongArray counts;
    private final AtomicLong sumNs = new AtomicLong();
    private final TimeWindowMax max;

    private LatencyHistogram(double[] upperBoundsNs, DistributionStatisticConfig config) {
        this.upperBoundsNs = upperBoundsNs;
        this.counts = new AtomicLongArray(upperBoundsNs.length);
        this.max = new TimeWindowMax(Clock.SYSTEM, config);
    }

    /** Makes histograms that share one array of bucket bounds. */
    static Supplier<LatencyHistogram> factory(DistributionStatisticConfig config) {
        double[] upperBoundsNs = DoubleStream.concat(
                        config.getHistogramBuckets(true).stream().mapToDouble(Double::doubleValue),
                        DoubleStream.of(Double.POSITIVE_INFINITY))
                .distinct()
                .toArray();
        return () -> new LatencyHistogram(upperBoundsNs, config);
    }

    void record(long elapsedNs) {
        int found = Arrays.binarySearch(upperBoundsNs, (double) elapsedNs);
        counts.incrementAndGet(found >= 0 ? found : -found - 1);
        sumNs.addAndGet(elapsedNs);
        max.record((double) elapsedNs, NANOSECONDS);
    }

    public long count() {
        return Arrays.stream(counts()).sum();
    }

    public double sumSeconds() {
        return (double) sumNs.get() / 1e9;
    }

    /** The maximum of the last few minutes. */
    public double maxSeconds() {
        return max.poll(SECONDS);
    }

    ClassicHistogramBuckets buckets() {
        return ClassicHistogramBuckets.of(
                Arrays.stream(upperBoundsNs).map(bound -> bound / 1e9).toArray(), counts());
    }

    private long[] counts() {
        return IntStream.range(0, counts.length()).mapToLong(counts::get).toArray();
    }
}
