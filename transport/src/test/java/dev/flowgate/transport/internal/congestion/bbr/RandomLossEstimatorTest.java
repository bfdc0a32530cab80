package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.congestion.bbr.Rounds.counts;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class RandomLossEstimatorTest {
    private final RandomLossEstimator estimator = new RandomLossEstimator();

    @Test
    void onAPathWithoutLossAnyLossIsExcess() {
        estimator.update(counts(0, 0));
        estimator.update(counts(100, 0));
        assertThat(estimator.rate()).isZero();
        assertThat(estimator.excessLossRate(counts(100, 1))).isEqualTo(0.01);
    }

    @Test
    void estimatesOneDeviationAboveTheMeasuredRateSoMoreSamplesBringItCloser() {
        estimator.update(counts(100, 10));
        assertThat(estimator.rate()).isCloseTo(0.13, within(1e-9));
        repeat(20, counts(100, 10));
        assertThat(estimator.rate()).isBetween(0.105, 0.115);
    }

    @Test
    void lossWithinChanceIsNoExcess() {
        repeat(20, counts(100, 10));
        assertThat(estimator.excessLossRate(counts(100, 17))).isNegative();
        assertThat(estimator.excessLossRate(counts(100, 25))).isPositive();
        assertThat(estimator.excessLossRate(counts(10_000, 1700))).isPositive();
    }

    @Test
    void lossThatComesInRunsVariesMoreByChance() {
        repeat(20, counts(100, 10, 5));
        assertThat(estimator.excessLossRate(counts(100, 25))).isNegative();
    }

    @Test
    void forgetsQuicklyWhenTheRateHasClearlyChanged() {
        repeat(20, counts(200, 40));
        repeat(2, counts(200, 0));
        assertThat(estimator.rate()).isLessThan(0.07);
    }

    @Test
    void canBeHalved() {
        estimator.update(counts(10_000, 2000));
        estimator.halve();
        assertThat(estimator.rate()).isCloseTo(0.103, within(1e-9));
    }

    @Test
    void hasAnUpperBound() {
        repeat(5, counts(100, 90));
        assertThat(estimator.rate()).isEqualTo(0.35);
    }

    private void repeat(int rounds, PacketCounts sample) {
        for (int i = 0; i < rounds; i++) {
            estimator.update(sample);
        }
    }
}
