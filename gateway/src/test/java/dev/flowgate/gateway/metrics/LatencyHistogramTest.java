package dev.flowgate.gateway.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.distribution.DistributionStatisticConfig;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBucket;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LatencyHistogramTest {
    @Test
    void aBucketIncludesItsUpperBound() {
        LatencyHistogram histogram = LatencyHistogram.factory(DistributionStatisticConfig.builder()
                        .serviceLevelObjectives(1e6, 5e6)
                        .build()
                        .merge(DistributionStatisticConfig.DEFAULT))
                .get();

        LongStream.of(0, 1_000_000, 1_000_001, 7_999_999).forEach(histogram::record);

        assertThat(histogram.buckets())
                .extracting(ClassicHistogramBucket::getUpperBound)
                .containsExactly(0.001, 0.005, Double.POSITIVE_INFINITY);
        assertThat(histogram.buckets())
                .extracting(ClassicHistogramBucket::getCount)
                .containsExactly(2L, 1L, 1L);
        assertThat(histogram.count()).isEqualTo(4);
        assertThat(histogram.sumSeconds()).isEqualTo(0.01);
        assertThat(histogram.maxSeconds()).isEqualTo(0.007999999);
    }
}
