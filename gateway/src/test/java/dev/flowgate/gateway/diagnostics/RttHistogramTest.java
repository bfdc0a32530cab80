package dev.flowgate.gateway.diagnostics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RttHistogramTest {
    @ParameterizedTest(name = "{0} times, which is also the seed")
    @ValueSource(ints = {1, 2, 3, 100, 101, 10_000})
    void agreesWithSorting(int count) {
        long[] timesNs = new Random(count)
                .doubles(count, 0, 13)
                .mapToLong(exponent -> (long) Math.pow(10, exponent))
                .toArray();
        RttHistogram latencies = new RttHistogram();
        Arrays.stream(timesNs).forEach(latencies::add);
        Arrays.sort(timesNs);

        assertThat(latencies.quantileNs(0)).isEqualTo(timesNs[0]);
        assertThat(latencies.quantileNs(0.5)).isCloseTo(timesNs[(count - 1) / 2], withinPercentage(0.1));
        assertThat(latencies.quantileNs(0.99)).isCloseTo(timesNs[(99 * count - 1) / 100], withinPercentage(0.1));
        assertThat(latencies.quantileNs(1)).isEqualTo(timesNs[count - 1]);
    }
}
