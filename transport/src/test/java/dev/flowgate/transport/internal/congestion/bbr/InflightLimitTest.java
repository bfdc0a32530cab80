package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InflightLimitTest {
    private static final int DATAGRAM_BYTES = 1000;
    /** With a peak of 128 datagrams, the curve takes 4 s to its plateau. */
    private static final long PEAK_BYTES = 128_000;

    private final InflightLimit limit = new InflightLimit();

    @Test
    void thereIsNoneBeforeAnOverflowOrAfterClearing() {
        assertThat(bytes(0, 0, 1)).isInfinite();
        overflow(0, 0, PEAK_BYTES, false);
        assertThat(bytes(0, 0, 1)).isFinite();
        limit.clear();
        assertThat(bytes(0, 0, 1)).isInfinite();
    }

    @ParameterizedTest(name = "{1} bytes after {0} s")
    @CsvSource({"0, 89600", "2, 112000", "4, 115200", "6, 128000"})
    void fallsToSevenTenthsThenFollowsACubicCurveThatIsSteeperAfterItsPlateau(long seconds, double expected) {
        overflow(0, 0, PEAK_BYTES, true);
        assertThat(bytes(seconds * SECOND, 0, 1)).isCloseTo(expected, within(1.0));
    }

    @Test
    void growsByAtLeastADatagramEachRound() {
        overflow(0, 0, PEAK_BYTES, true);
        for (int i = 0; i < 10; i++) {
            limit.onRound();
        }
        assertThat(bytes(0, 0, 1)).isCloseTo(99_600, within(1.0));
    }

    @Test
    void aRoundThatBeganBeforeTheLastReductionCausesNoOther() {
        overflow(SECOND, 0, PEAK_BYTES, true);
        overflow(SECOND, SECOND - 1, 10_000, true);
        assertThat(bytes(SECOND, 0, 1)).isCloseTo(89_600, within(1.0));
        overflow(2 * SECOND, SECOND + 1, 10_000, true);
        assertThat(bytes(2 * SECOND, 0, 1)).isCloseTo(7000, within(1.0));
    }

    @Test
    void fallsBelowWhatFillsThePathOnlyIfOthersFilledTheQueue() {
        overflow(0, 0, PEAK_BYTES, true);
        assertThat(bytes(0, 120_000, 1)).isLessThan(120_000);
        overflow(2, 1, PEAK_BYTES, false);
        assertThat(bytes(2, 120_000, 1)).isBetween(120_000.0, 125_000.0);
    }

    @Test
    void leavesRoomToProbeOnlyAfterFiveSeconds() {
        overflow(0, 0, PEAK_BYTES, false);
        assertThat(bytes(5 * SECOND, 120_000, 1.25)).isLessThan(125_000);
        assertThat(bytes(5 * SECOND + 1, 120_000, 1.25)).isGreaterThan(150_000);
    }

    private void overflow(long nowNs, long roundStartNs, long inFlightBytes, boolean causedByOthers) {
        Round round = Rounds.round(roundStartNs);
        round.maxInFlightBytes = inFlightBytes;
        limit.onOverflow(nowNs, round, causedByOthers);
    }

    private double bytes(long nowNs, double bdpBytes, double gain) {
        return limit.bytes(nowNs, DATAGRAM_BYTES, bdpBytes, gain);
    }
}
