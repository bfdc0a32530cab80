package dev.flowgate.transport.internal.congestion.bbr;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RandomLossEstimatorTest {
    private static final double RATE = 1e6;

    private final RandomLossEstimator estimator = new RandomLossEstimator();

    @Test
    void onAPathWithoutLossScatteredLossIsExcessButOneRunIsNot() {
        slowRounds(5, 100, 0, 1);
        assertThat(estimator.rate()).isZero();
        assertThat(estimator.isExcess(Rounds.counts(100, 10))).isTrue();
        assertThat(estimator.isExcess(Rounds.counts(100, 50, 50))).isFalse();
        assertThat(estimator.isExcess(Rounds.counts(1000, 2))).isFalse();
    }

    @Test
    void itsBoundsCloseInOnTheMeasuredRate() {
        slowRounds(1, 100, 10, 1);
        double firstSpread = estimator.rate() - estimator.lowRate();
        slowRounds(20, 100, 10, 1);
        assertThat(0.1).isStrictlyBetween(estimator.lowRate(), estimator.rate());
        assertThat(estimator.rate() - estimator.lowRate()).isLessThan(firstSpread * 0.7);
    }

    @Test
    void lossWithinChanceIsNoExcess() {
        slowRounds(20, 100, 10, 1);
        assertThat(estimator.isExcess(Rounds.counts(100, 17))).isFalse();
        assertThat(estimator.isExcess(Rounds.counts(100, 28))).isTrue();
        assertThat(estimator.isExcess(Rounds.counts(10_000, 1700))).isTrue();
    }

    @Test
    void lossThatComesInRunsVariesMoreByChance() {
        slowRounds(20, 100, 10, 5);
        assertThat(estimator.runPackets()).isCloseTo(5, within(0.01));
        assertThat(estimator.isExcess(Rounds.counts(100, 28))).isFalse();
    }

    @Test
    void forgetsQuicklyWhenTheRateHasClearlyChanged() {
        slowRounds(20, 200, 40, 1);
        slowRounds(2, 200, 0, 1);
        assertThat(estimator.rate()).isLessThan(0.08);
    }

    @Test
    void hasAnUpperBound() {
        slowRounds(5, 100, 90, 1);
        assertThat(estimator.rate()).isBetween(0.2, 0.5);
    }

    @Test
    void lossAtTheFullRateIsNotCounted() {
        estimator.onRound(Rounds.cruise(RATE), Rounds.lossy(Rounds.cruise(RATE / 2), 20), Rounds.cruise(RATE));
        assertThat(estimator.rate()).isZero();
    }

    @Test
    void aSlowRoundThatDeliversAsMuchLowersTheEstimate() {
        slowRounds(20, 100, 10, 1);
        Round policed = Rounds.lossy(Rounds.round(State.PROBE_BW_DOWN, RATE), 10);
        policed.measuresLoss = true;
        estimator.onRound(Rounds.cruise(RATE), policed, Rounds.cruise(RATE));
        assertThat(estimator.rate()).isLessThan(0.08);
    }

    @ParameterizedTest(name = "the next round delivers {0} times as much")
    @CsvSource({"1, false", "2, true"})
    void inStartupLossIsRandomIfTheRateStillGrows(double growth, boolean random) {
        estimator.onRound(
                Rounds.round(State.STARTUP, RATE / 2),
                Rounds.lossy(Rounds.round(State.STARTUP, RATE), 10),
                Rounds.round(State.STARTUP, growth * RATE));
        assertThat(estimator.rate() > 0).isEqualTo(random);
    }

    private void slowRounds(int count, int packets, int lost, int runLength) {
        Round slow = Rounds.round(State.PROBE_BW_DOWN, RATE / 2);
        slow.measuresLoss = true;
        Rounds.fill(slow.packets, packets, lost, runLength);
        for (int i = 0; i < count; i++) {
            estimator.onRound(Rounds.cruise(RATE), slow, Rounds.cruise(RATE));
        }
    }
}
