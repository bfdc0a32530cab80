package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LedbatTest {
    private final ScriptedPath path = new ScriptedPath(Ledbat::new);

    @ParameterizedTest
    @CsvSource({"0, 1", "10, 0.6", "25, 0", "50, -1", "100, -3"})
    void movesInProportionToItsDistanceFromTheTarget(long queueMs, double datagramsPerRound) {
        path.rounds(5);
        path.sendAndLoseOne();
        assertThat(path.window()).isEqualTo(160);

        path.oneWayDelayNs += queueMs * MS;
        path.clockedRounds(10);
        assertThat(path.window()).isCloseTo(160 + 10 * datagramsPerRound, within(0.5));
    }

    @Test
    void yieldsAllButTwoDatagramsToAStandingQueue() {
        path.rounds(3);
        path.sendAndLoseOne();
        path.oneWayDelayNs += 100 * MS;

        path.clockedRounds(20);
        assertThat(path.window()).isEqualTo(2);
    }

    @Test
    void leavesSlowStartWithTheFlightThatMetAQueue() {
        path.clockedRounds(4);
        assertThat(path.window()).isEqualTo(160);

        path.oneWayDelayNs += 13 * MS;
        path.clockedRounds(2);
        assertThat(path.window()).isBetween(80.0, 85.0);
    }

    @Test
    void givesUpAnUnusedWindowOnlyWhenTheQueueIsTooLong() {
        path.rounds(5);
        path.sendAndLoseOne();
        path.isAppLimited = true;
        trickle();
        assertThat(path.window()).isEqualTo(160);

        path.oneWayDelayNs += 30 * MS;
        trickle();
        assertThat(path.window()).isEqualTo(2);
    }

    private void trickle() {
        for (int i = 0; i < 10; i++) {
            path.send(1);
            path.ack();
        }
    }
}
