package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;
import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.congestion.ScriptedBottleneck;
import dev.flowgate.transport.internal.congestion.ScriptedBottleneck.Result;
import dev.flowgate.transport.internal.congestion.ScriptedPath;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The whole controller without a link. The bottleneck holds 100 datagrams in its round trip of 50 ms. */
class BbrControllerTest {
    private final ScriptedPath path = new ScriptedPath(Bbr::new);
    private final ScriptedBottleneck bottleneck = new ScriptedBottleneck(path);

    @Test
    void doublesItsWindowEachRoundTripAtFirst() {
        assertThat(path.window()).isEqualTo(Startup.INITIAL_DATAGRAMS);
        path.rounds(2);
        assertThat(path.window()).isEqualTo(4 * Startup.INITIAL_DATAGRAMS);
    }

    @Test
    void pacesTheFirstWindowOverAPartOfTheRoundTrip() {
        long sendingNs = path.controller.windowBytes() * SECOND / path.controller.pacingBytesPerSecond();
        assertThat(sendingNs).isBetween(path.rttNs / 10, path.rttNs / 2);
    }

    @Test
    void anUnusedWindowDoesNotGrow() {
        path.isAppLimited = true;
        for (int i = 0; i < 100; i++) {
            path.send(1);
            path.ack();
        }
        assertThat(path.window()).isEqualTo(Startup.INITIAL_DATAGRAMS);
    }

    @Test
    void findsTheRateWithinASecondAndThenKeepsTheQueueShort() {
        assertThat(bottleneck.run(SECOND).overflowRate()).isZero();
        Result steady = bottleneck.run(10 * SECOND);
        assertThat(steady.utilization()).isGreaterThan(0.96);
        assertThat(steady.meanQueueMs()).isLessThan(5);
        assertThat(path.window()).isBetween(200.0, 250.0);
    }

    @Test
    void probesAboveTheRateAndBelowItAndMostlyCruises() {
        bottleneck.run(2 * SECOND);
        List<Double> gains = sampleGains(3 * SECOND);
        assertThat(Collections.max(gains)).isBetween(1.25, 1.5);
        assertThat(Collections.min(gains)).isBetween(0.5, 0.75);
        assertThat(Collections.frequency(gains, 1.0)).isGreaterThan(gains.size() / 2);
    }

    @ParameterizedTest
    @ValueSource(doubles = {0.25, 4})
    void followsAChangeOfRate(double factor) {
        bottleneck.run(3 * SECOND);
        bottleneck.bytesPerSecond = (long) (factor * bottleneck.bytesPerSecond);
        bottleneck.run(3 * SECOND);
        Result steady = bottleneck.run(3 * SECOND);
        assertThat(steady.utilization()).isGreaterThan(0.93);
        assertThat(steady.meanQueueMs()).isLessThan(15);
    }

    @ParameterizedTest(name = "{0} bytes a second over {1} ms, at the sender: {2}")
    @CsvSource({
        "200000, 1, true",
        "200000, 1, false",
        "200000, 20, true",
        "200000, 20, false",
        "2400000, 50, true",
        "2400000, 50, false"
    })
    void aPauseIsNotTakenForALowerRate(long bytesPerSecond, long rttMs, boolean atSender) {
        for (long startMs = 3000; startMs < 3600; startMs += 7) { // at every point of the gain cycle
            ScriptedBottleneck pausing = new ScriptedBottleneck(new ScriptedPath(Bbr::new));
            pausing.bytesPerSecond = bytesPerSecond;
            pausing.baseRttNs = rttMs * MS;
            pausing.queueNs = 2 * SECOND;
            pausing.run(startMs * MS);
            if (atSender) {
                pausing.pause(600 * MS);
            } else {
                pausing.block(600 * MS);
                pausing.run(600 * MS);
            }
            assertThat(pausing.run(SECOND).utilization())
                    .as("after a pause at %d ms", startMs)
                    .isGreaterThan(0.7);
        }
    }

    @Test
    void measuresTheRoundTripAgainWhenThePathGetsLonger() {
        bottleneck.run(3 * SECOND);
        bottleneck.baseRttNs = 200 * MS;
        bottleneck.run(10 * SECOND);
        assertThat(bottleneck.run(5 * SECOND).utilization()).isGreaterThan(0.95);
    }

    @Test
    void randomLossDoesNotSlowIt() {
        SplittableRandom random = new SplittableRandom(1);
        bottleneck.randomLoss = number -> random.nextDouble() < 0.1;
        bottleneck.run(4 * SECOND);
        Result steady = bottleneck.run(10 * SECOND);
        assertThat(steady.utilization()).isGreaterThan(0.95);
        assertThat(steady.overflowRate()).isZero();
    }

    @Test
    void seldomOverflowsAShallowQueue() {
        bottleneck.queueNs = 3 * MS;
        bottleneck.run(3 * SECOND);
        Result steady = bottleneck.run(10 * SECOND);
        assertThat(steady.utilization()).isGreaterThan(0.9);
        assertThat(steady.overflowRate()).isLessThan(0.02);
    }

    @Test
    void shrinksItsWindowAfterPersistentCongestionAndSoonRecovers() {
        bottleneck.run(3 * SECOND);
        long windowBytes = path.controller.windowBytes();
        path.controller.onPersistentCongestion(path.nowNs);
        assertThat(path.controller.windowBytes()).isLessThan(windowBytes * 2 / 3);
        bottleneck.run(2 * SECOND);
        assertThat(bottleneck.run(3 * SECOND).utilization()).isGreaterThan(0.95);
    }

    @Test
    void keepsFourDatagramsAndAPositiveRateThroughRepeatedOutages() {
        for (int i = 0; i < 10; i++) {
            path.blackOut();
        }
        assertThat(path.window()).isEqualTo(4);
        assertThat(path.controller.pacingBytesPerSecond()).isPositive();
    }

    @Test
    void undoesItsResponseToAnOverflowThatProvesSpurious() {
        bottleneck.run(3 * SECOND);
        long windowBytes = path.controller.windowBytes();
        bottleneck.block(30 * MS);
        long[] lost = {0};
        bottleneck.randomLoss = number -> lost[0] < 5 && ++lost[0] > 0;
        bottleneck.run(100 * MS);
        assertThat(path.controller.windowBytes()).isLessThan(windowBytes * 3 / 4);
        path.controller.onSpuriousLoss(path.nowNs, lost[0]);
        assertThat(path.controller.windowBytes()).isGreaterThan(windowBytes * 9 / 10);
    }

    /** The pacing rate every 10 ms, as a multiple of the bottleneck's, to the nearest quarter. */
    private List<Double> sampleGains(long durationNs) {
        List<Double> gains = new ArrayList<>();
        for (long ns = 0; ns < durationNs; ns += 10 * MS) {
            bottleneck.run(10 * MS);
            gains.add(Math.round(4.0 * path.controller.pacingBytesPerSecond() / bottleneck.bytesPerSecond) / 4.0);
        }
        return gains;
    }
}
