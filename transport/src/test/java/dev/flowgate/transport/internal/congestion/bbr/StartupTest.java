package dev.flowgate.transport.internal.congestion.bbr;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StartupTest {
    private final Startup startup = new Startup(1000);

    StartupTest() {
        startup.onRound(round(1000));
    }

    @Test
    void growsByWhatIsAcknowledgedUpToALimit() {
        long firstBytes = startup.windowBytes();
        for (int i = 0; i < 20; i++) {
            startup.grow(1000, (double) firstBytes + 5000);
        }
        assertThat(startup.windowBytes()).isEqualTo(firstBytes + 5000);
    }

    @Test
    void endsOnlyAfterSeveralRoundsInARowWithoutGrowth() {
        for (int doublings = 1; doublings <= 10; doublings++) {
            startup.onRound(round(1000 << doublings));
            startup.onRound(round(1000 << doublings));
        }
        assertThat(startup.isOver()).isFalse();
        for (int i = 0; i < 5; i++) {
            startup.onRound(round(1000 << 10));
        }
        assertThat(startup.isOver()).isTrue();
    }

    @ParameterizedTest(name = "at {0} bytes a second after 1000")
    @CsvSource({"1000, true", "2000, false"})
    void aQueueEndsItUnlessTheRateStillGrows(double bytesPerSecond, boolean ends) {
        startup.onRound(Rounds.queued(round(bytesPerSecond)));
        assertThat(startup.isOver()).isEqualTo(ends);
    }

    @ParameterizedTest(name = "{0} of 100 lost, at a queue: {1}, at {2} bytes a second after 1000")
    @CsvSource({
        "20, false, 1000, true",
        "20, false, 2000, false",
        "20, true, 1500, true",
        "20, true, 2000, false",
        "10, true, 1000, false",
        "70, false, 2000, true"
    })
    void excessLossEndsItIfGrowthStopsOrAQueueOverflowsOrItIsHeavy(
            int lost, boolean overflowed, double bytesPerSecond, boolean ends) {
        Round round = Rounds.lossy(round(bytesPerSecond), lost);
        round.overflowed = overflowed;
        startup.onRound(round);
        assertThat(startup.isOver()).isEqualTo(ends);
    }

    @Test
    void appLimitedRoundsDoNotEndIt() {
        for (int i = 0; i < 10; i++) {
            startup.onRound(Rounds.appLimited(Rounds.queued(round(1000))));
        }
        assertThat(startup.isOver()).isFalse();
    }

    @Test
    void resumesWithItsWindowAndCountsRoundsAfresh() {
        startup.grow(50_000, Double.POSITIVE_INFINITY);
        long windowBytes = startup.windowBytes();
        for (int i = 0; i < 5; i++) {
            startup.onRound(Rounds.lossy(round(1000), 70));
        }
        assertThat(startup.isOver()).isTrue();
        startup.resume();
        startup.onRound(round(1000));
        assertThat(startup.isOver()).isFalse();
        assertThat(startup.windowBytes()).isEqualTo(windowBytes);
    }

    private static Round round(double bytesPerSecond) {
        return Rounds.round(State.STARTUP, bytesPerSecond);
    }
}
