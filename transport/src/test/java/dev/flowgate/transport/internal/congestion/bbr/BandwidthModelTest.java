package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.congestion.ScriptedPath;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BandwidthModelTest {
    private static final double RATE = 1e6;

    private final BandwidthModel model = new BandwidthModel(new ScriptedPath(Bbr::new), new RandomLossEstimator());

    BandwidthModelTest() {
        repeat(BandwidthFilter.ROUNDS, Rounds.cruise(RATE));
    }

    @Test
    void lowRoundsBehindAQueueLowerTheRecentRateFirstAndTheMaximumLater() {
        Round low = Rounds.queued(Rounds.cruise(RATE / 2));
        repeat(1, low);
        assertRates(RATE, RATE);
        repeat(3, low);
        assertRates(RATE, RATE / 2);
        assertThat(model.meanBytesPerSecond()).isStrictlyBetween(RATE / 2, RATE);
        repeat(BandwidthFilter.ROUNDS, low);
        assertRates(RATE / 2, RATE / 2);
    }

    @Test
    void lowRoundsWithoutAQueueAreNoSlowLink() {
        repeat(5, Rounds.cruise(RATE / 2));
        assertRates(RATE, RATE);
        assertThat(model.isSwinging(0)).isFalse();
    }

    @Test
    void appLimitedRoundsCanOnlyRaiseIt() {
        repeat(50, Rounds.appLimited(Rounds.cruise(RATE / 10)));
        assertRates(RATE, RATE);
        repeat(1, Rounds.appLimited(Rounds.cruise(2 * RATE)));
        assertRates(2 * RATE, 2 * RATE);
    }

    @Test
    void probeRttDoesNotLowerIt() {
        repeat(50, Rounds.queued(Rounds.round(State.PROBE_RTT, RATE / 2)));
        assertRates(RATE, RATE);
    }

    @Test
    void repeatedExcessLossLowersTheMaximumEarlyAndThatCanBeUndone() {
        Round lossy = Rounds.lossy(Rounds.cruise(RATE / 2), 30);
        repeat(1, lossy);
        assertRates(RATE, RATE);
        repeat(3, lossy);
        assertRates(RATE / 2, RATE / 2);
        model.restore(RATE);
        assertRates(RATE, RATE);
        model.restore(RATE / 4);
        assertRates(RATE, RATE);
    }

    @ParameterizedTest(name = "a fall to {0} of the rate")
    @CsvSource({"0.9, false", "0.3, true"})
    void onlyASteepFallIsASwingAndItIsForgottenLater(double share, boolean swings) {
        repeat(5, Rounds.queued(Rounds.cruise(share * RATE)));
        assertThat(model.isSwinging(SECOND)).isEqualTo(swings);
        assertThat(model.isSwinging(600 * SECOND)).isFalse();
    }

    @Test
    void persistentCongestionLowersTheRecentRateUntilTheNextRound() {
        model.onPersistentCongestion();
        assertThat(model.recentBytesPerSecond()).isLessThan(RATE);
        repeat(1, Rounds.cruise(RATE));
        assertRates(RATE, RATE);
    }

    @Test
    void neverFallsToZero() {
        repeat(50, Rounds.queued(Rounds.cruise(0)));
        assertThat(model.maxBytesPerSecond()).isPositive();
        assertThat(model.recentBytesPerSecond()).isPositive();
    }

    private void repeat(int count, Round round) {
        for (int i = 0; i < count; i++) {
            model.onRound(0, round);
        }
    }

    private void assertRates(double max, double recent) {
        assertThat(model.maxBytesPerSecond()).as("the maximum").isEqualTo(max);
        assertThat(model.recentBytesPerSecond()).as("the recent rate").isEqualTo(recent);
    }
}
