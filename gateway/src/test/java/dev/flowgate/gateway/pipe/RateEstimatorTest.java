package dev.flowgate.gateway.pipe;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class RateEstimatorTest {
    private static final long TENTH_NS = 100_000_000;

    @Test
    void theRateIsThatOfTheLastSecondAndFallsToZeroWhenBytesStop() {
        RateEstimator estimator = new RateEstimator(0);
        for (int tenths = 1; tenths <= 25; tenths++) {
            estimator.add(1000);
            estimator.onTime(tenths * TENTH_NS);
        }

        assertThat(estimator.bytesPerSecond(25 * TENTH_NS)).isEqualTo(10_000);
        assertThat(estimator.bytesPerSecond(40 * TENTH_NS)).isEqualTo(2500);
        assertThat(estimator.bytesPerSecond(45 * TENTH_NS)).isZero();
        assertThat(estimator.bytes()).isEqualTo(25_000);
    }
}
