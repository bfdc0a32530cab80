package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CubicTest {
    private final ScriptedPath path = new ScriptedPath(Cubic::new);

    @Test
    void followsTheCubicCurveThroughTheLastPeak() {
        path.rounds(6);
        path.sendAndLoseOne();
        assertThat(path.window()).isCloseTo(0.7 * 640, within(0.01));

        double k = Math.cbrt(0.3 * 640 / 0.4);
        for (int seconds = 2; seconds <= 16; seconds += 2) {
            path.rounds(20);
            assertThat(path.window()).isCloseTo(0.4 * Math.pow(seconds - k, 3) + 640, withinPercentage(1));
        }
    }

    @Test
    void aimsLowerAfterALossShortOfThePeak() {
        path.rounds(6);
        path.sendAndLoseOne();
        path.sendAndLoseOne();

        path.rounds(55); // to the plateau: K is 5.5 s
        assertThat(path.window()).isCloseTo(0.85 * 0.7 * 640, withinPercentage(1));
    }

    @Test
    void keepsUpWithRenoOnAShortPath() {
        path.rttNs = MS;
        path.rounds(4);
        path.sendAndLoseOne();

        path.rounds(50);
        assertThat(path.window()).isCloseTo(112 + 50 * 0.53, within(1.0));

        path.rounds(50);
        double pastThePeak = path.window();
        path.rounds(10);
        assertThat(path.window()).isCloseTo(pastThePeak + 10, within(0.2));
    }

    @Test
    void theCurveStandsStillWhileTheWindowIsUnused() {
        ScriptedPath busy = new ScriptedPath(Cubic::new);
        for (ScriptedPath each : List.of(path, busy)) {
            each.rounds(6);
            each.sendAndLoseOne();
            each.rounds(10);
        }

        path.isAppLimited = true;
        path.rounds(100);
        path.isAppLimited = false;
        path.nowNs += 60_000 * MS;

        path.rounds(10);
        busy.rounds(10);
        assertThat(path.window()).isEqualTo(busy.window());
    }

    @Test
    void forgetsThePeakAfterPersistentCongestion() {
        path.rounds(6);
        path.blackOut();

        path.rounds(8 + 20); // slow start, then 2 s on the plateau, where only Reno's pace is left
        assertThat(path.window()).isCloseTo(448 + 20 * 0.53, within(1.0));
    }

    @Test
    void leavesSlowStartAfterFiveCautiousRoundsOnceTheRttRises() {
        path.rounds(4);
        path.rttNs += 13 * MS;
        path.rounds(1);

        for (int round = 2; round <= 5; round++) {
            assertThat(growthInARound()).isCloseTo(1.25, within(0.01));
        }
        assertThat(growthInARound()).isCloseTo(1, within(0.01));
    }

    @Test
    void resumesSlowStartIfTheRiseWasJitter() {
        path.rounds(4);
        path.rttNs += 13 * MS;
        path.rounds(2);
        path.rttNs -= 13 * MS;
        path.rounds(1);

        assertThat(growthInARound()).isCloseTo(2, within(0.01));
    }

    @ParameterizedTest
    @CsvSource({"8, 3, 2", "8, 4, 1.25", "80, 9, 2", "80, 10, 1.25", "400, 15, 2", "400, 16, 1.25"})
    void aRiseCountsFromAnEighthOfTheRttWithinFourAndSixteenMs(long rttMs, long riseMs, double growth) {
        path.rttNs = rttMs * MS;
        path.rounds(4);
        path.rttNs += riseMs * MS;
        path.rounds(1);

        assertThat(growthInARound()).isCloseTo(growth, within(0.01));
    }

    private double growthInARound() {
        double before = path.window();
        path.rounds(1);
        return path.window() / before;
    }
}
