package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.congestion.bbr.Rounds.round;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StartupTest {
    private final Startup startup = new Startup(10_000);

    @Test
    void growsByWhatIsAcknowledgedUpToALimit() {
        for (int i = 0; i < 20; i++) {
            startup.grow(1000, 15_000);
        }
        assertThat(startup.windowBytes()).isEqualTo(15_000);
    }

    @Test
    void endsAfterThreeRoundsInARowThatGrewLessThanAQuarter() {
        for (double bytesPerSecond : new double[] {1000, 1100, 1240, 1250, 1300, 1400}) {
            startup.onRound(round(100, 0), bytesPerSecond, 0);
            assertThat(startup.isOver()).isFalse();
        }
        startup.onRound(round(100, 0), 1500, 0);
        assertThat(startup.isOver()).isTrue();
    }

    @Test
    void applicationLimitedRoundsDoNotEndIt() {
        Round round = round(100, 0);
        round.appLimited = true;
        for (int i = 0; i < 10; i++) {
            startup.onRound(round, 1000, 0);
        }
        assertThat(startup.isOver()).isFalse();
    }

    @ParameterizedTest(name = "{0} of 100 lost, an excess of {1}, at {2} bytes a second after 1000")
    @CsvSource({
        "20, 0.2, 1000, true",
        "20, 0.2, 2000, false",
        "50, 0.5, 2000, true",
        "15, 0.15, 1000, false",
        "20, 0.05, 1000, false"
    })
    void heavyLossEndsItUnlessTheRateStillGrows(int lost, double excess, double bytesPerSecond, boolean ends) {
        startup.onRound(round(100, 0), 1000, 0);
        startup.onRound(round(100, lost), bytesPerSecond, excess);
        assertThat(startup.isOver()).isEqualTo(ends);
    }

    @Test
    void sixteenDelayedAcknowledgementsInARowEndIt() {
        startup.onRound(round(100, 0), 1000, 0);
        delayedAcks(15);
        startup.onFeedback(false, round(0));
        delayedAcks(15);
        assertThat(startup.isOver()).isFalse();
        delayedAcks(1);
        assertThat(startup.isOver()).isTrue();
    }

    @Test
    void losingMostOfARoundEndsItBeforeTheRoundDoes() {
        startup.onRound(round(100, 0), 1000, 0);
        startup.onFeedback(false, round(40, 31));
        startup.onFeedback(false, round(64, 32));
        assertThat(startup.isOver()).isFalse();
        startup.onFeedback(false, round(63, 32));
        assertThat(startup.isOver()).isTrue();
    }

    @Test
    void neverEndsBeforeARateIsKnown() {
        delayedAcks(100);
        startup.onFeedback(false, round(100, 90));
        assertThat(startup.isOver()).isFalse();
    }

    private void delayedAcks(int count) {
        for (int i = 0; i < count; i++) {
            startup.onFeedback(true, round(0));
        }
    }
}
