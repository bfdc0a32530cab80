package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RttEstimatorTest {
    private final RttEstimator rtt = new RttEstimator();

    @Test
    void assumes100MillisecondsUntilTheFirstSampleReplacesThat() {
        assertThat(rtt.smoothedNs()).isEqualTo(100 * MILLISECOND);
        assertThat(rtt.probeTimeoutNs()).isEqualTo(305 * MILLISECOND);
        rtt.onSample(40 * MILLISECOND, 3 * MILLISECOND);
        assertThat(rtt.smoothedNs()).isEqualTo(40 * MILLISECOND);
        assertThat(rtt.probeTimeoutNs()).isEqualTo((40 + 4 * 20 + 5) * MILLISECOND);
    }

    @Test
    void aSampleFromAHostThatWasPausedForAMinuteDoesNotPutOffTheProbeTimeoutForAsLong() {
        rtt.onSample(40 * MILLISECOND, 0);
        rtt.onSample(60_000 * MILLISECOND, 0);
        assertThat(rtt.probeTimeoutNs()).isBetween(500 * MILLISECOND, 2000 * MILLISECOND);
    }

    @Test
    void laterSamplesWeighAnEighthInTheMeanAndAQuarterInTheVariation() {
        rtt.onSample(40 * MILLISECOND, 0);
        rtt.onSample(120 * MILLISECOND, 0);
        assertThat(rtt.smoothedNs()).isEqualTo(50 * MILLISECOND);
        assertThat(rtt.probeTimeoutNs()).isEqualTo((50 + 4 * 35 + 5) * MILLISECOND);
    }

    @ParameterizedTest(name = "{0} ms with an ACK delay of {1} ms")
    @CsvSource({"50, 3, 47", "50, 900, 45", "42, 5, 40", "30, 5, 30"})
    void subtractsTheAckDelayUpToItsMaximumAndNotBelowTheMinimum(long elapsedMs, long delayMs, long expectedMs) {
        rtt.onSample(40 * MILLISECOND, 0);
        rtt.onSample(elapsedMs * MILLISECOND, delayMs * MILLISECOND);
        assertThat(rtt.latestNs()).isEqualTo(expectedMs * MILLISECOND);
    }

    @Test
    void staysAboveZeroAndKeepsAMillisecondOfMarginOnASteadyPath() {
        rtt.onSample(0, 0);
        assertThat(rtt.smoothedNs()).isOne();
        assertThat(rtt.probeTimeoutNs()).isEqualTo(1 + 6 * MILLISECOND);
    }

    @Test
    void allowsForTheIntervalBetweenAcksThatWasAskedFor() {
        RttEstimator thinned = new RttEstimator();
        thinned.onSample(80 * MILLISECOND, 0);
        long usualNs = thinned.probeTimeoutNs();
        thinned.setAckInterval(30 * MILLISECOND);
        assertThat(thinned.probeTimeoutNs()).isEqualTo(usualNs - AckTracker.MAX_DELAY_NS + 30 * MILLISECOND);
        thinned.onSample(110 * MILLISECOND, 30 * MILLISECOND);
        assertThat(thinned.latestNs()).isEqualTo(80 * MILLISECOND);
    }

    @Test
    void noSampleCountsAsMoreThanFiveSeconds() {
        RttEstimator afterPause = new RttEstimator();
        for (int i = 0; i < 100; i++) {
            afterPause.onSample(ms(60_000), 0);
            assertThat(afterPause.smoothedNs()).isEqualTo(ms(5000));
        }
    }
}
