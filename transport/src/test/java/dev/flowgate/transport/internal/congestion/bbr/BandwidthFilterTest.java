package dev.flowgate.transport.internal.congestion.bbr;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BandwidthFilterTest {
    private final BandwidthFilter filter = new BandwidthFilter();

    @Test
    void keepsTheHighestSampleUntilItIsTooOld() {
        filter.add(900, 0);
        for (int i = 0; i < BandwidthFilter.ROUNDS - 1; i++) {
            filter.add(500, 0);
            assertThat(filter.maxBytesPerSecond(BandwidthFilter.ROUNDS, 0)).isEqualTo(900);
        }
        filter.add(400, 0);
        assertThat(filter.maxBytesPerSecond(BandwidthFilter.ROUNDS, 0)).isEqualTo(500);
    }

    @ParameterizedTest(name = "{0} lost where {1} is random")
    @CsvSource({"0.2, 0, 800", "0.2, 0.2, 1000", "0.5, 0.2, 1000", "0, 0.2, 800"})
    void makesUpOnlyForLossThatHappenedAndIsRandom(double lossRate, double randomLossRate, double expected) {
        filter.add(800, lossRate);
        assertThat(filter.maxBytesPerSecond(BandwidthFilter.ROUNDS, randomLossRate))
                .isCloseTo(expected, within(1e-6));
    }

    @ParameterizedTest
    @ValueSource(ints = {3, 10, 11, 25})
    void canForgetAllButTheNewestSamples(int rounds) {
        for (int left = rounds; left > 0; left--) {
            filter.add(100 * left, 0);
        }
        filter.keepNewest(2);
        assertThat(filter.maxBytesPerSecond(BandwidthFilter.ROUNDS, 0)).isEqualTo(200);
    }
}
