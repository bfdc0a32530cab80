package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.congestion.ScriptedPath;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class InflightLimitTest {
    private static final long PEAK_BYTES = 200 * ScriptedPath.DATAGRAM_BYTES;

    private final InflightLimit limit = new InflightLimit(new ScriptedPath(Bbr::new));

    @Test
    void anOverflowSetsItBelowWhatWasInFlight() {
        limit.onRound(0, Rounds.cruise(1), 0);
        assertThat(limit.bytes()).isInfinite();
        overflow(0);
        assertThat(limit.bytes()).isBetween(0.5 * PEAK_BYTES, 0.9 * PEAK_BYTES);
    }

    @Test
    void fallsOnceForThePacketsThatWereInFlightTogether() {
        overflow(0);
        double bytes = limit.bytes();
        limit.onOverflow(SECOND + 1, packet(SECOND - 1, PEAK_BYTES / 2), 0);
        assertThat(limit.bytes()).isEqualTo(bytes);
        limit.onOverflow(2 * SECOND, packet(SECOND + 1, (long) bytes), 0);
        assertThat(limit.bytes()).isLessThan(bytes);
    }

    @Test
    void risesQuicklyLevelsOffBelowThePeakAndThenPassesIt() {
        overflow(0);
        List<Double> bytes = new ArrayList<>(List.of(limit.bytes()));
        for (int second = 1; second <= 20; second++) {
            limit.onRound((1 + second) * SECOND, Rounds.cruise(1), 0);
            bytes.add(limit.bytes());
        }
        assertThat(bytes).isSorted();
        assertThat(bytes.get(1) - bytes.get(0)).isGreaterThan(bytes.get(4) - bytes.get(3));
        assertThat(bytes.get(4)).isLessThan(PEAK_BYTES);
        assertThat(bytes.get(20)).isGreaterThan(2.0 * PEAK_BYTES);
    }

    @Test
    void itsFloorFollowsTheRateDownOnlyWhileAQueueStands() {
        overflow(PEAK_BYTES);
        for (int i = 0; i < 10; i++) {
            limit.onRound(SECOND, Rounds.cruise(1), 0);
        }
        assertThat(limit.bytes()).isEqualTo(PEAK_BYTES);
        limit.onRound(SECOND, Rounds.queued(Rounds.cruise(1)), 0);
        assertThat(limit.bytes()).isLessThan(PEAK_BYTES);
    }

    @Test
    void canBeRestoredAndLifted() {
        overflow(0);
        InflightLimit.Epoch first = limit.epoch();
        double bytes = limit.bytes();
        limit.onOverflow(2 * SECOND, packet(SECOND + 1, PEAK_BYTES / 2), 0);
        limit.restore(2 * SECOND, first);
        assertThat(limit.bytes()).isBetween(bytes, (double) PEAK_BYTES);
        limit.lift();
        assertThat(limit.bytes()).isInfinite();
    }

    @ParameterizedTest(name = "{0} losses {1} ms apart, with {2} datagrams in flight")
    @CsvSource({"1, 200, 10000, false", "50, 200, 10000, true", "50, 200, 10, false", "50, 0, 10000, false"})
    void lossWithoutAQueueHoldsTcpBackIfItRecursAndTheWindowIsLarge(
            int losses, long gapMs, long datagrams, boolean tooLossy) {
        for (int i = 0; i < losses; i++) {
            long sentNs = i * gapMs * MILLISECOND;
            limit.onAckedWithoutQueue(100);
            limit.onLostWithoutQueue(sentNs + 100 * MILLISECOND, packet(sentNs, PEAK_BYTES));
        }
        assertThat(limit.isTooLossyForTcp(datagrams * ScriptedPath.DATAGRAM_BYTES))
                .isEqualTo(tooLossy);
    }

    private void overflow(double floorBytes) {
        limit.onOverflow(SECOND, packet(0, PEAK_BYTES), floorBytes);
    }

    private static PacketView packet(long sentNs, long inFlightBytes) {
        return new ScriptedPath.Packet(0, ScriptedPath.DATAGRAM_BYTES, sentNs, inFlightBytes, false, 0);
    }
}
