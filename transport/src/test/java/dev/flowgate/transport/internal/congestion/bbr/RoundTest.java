package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.congestion.ScriptedPath;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RoundTest {
    private final Round round = Rounds.round(0);

    @Test
    void keepsTheExtremesOfItsPackets() {
        round.onAcked(1, packet(0, 5000, false), 30, false);
        round.onAcked(2, packet(1, 9000, true), 50, false);
        round.onAcked(3, packet(2, 7000, false), 40, false);
        assertThat(round.minRttNs).isEqualTo(30);
        assertThat(round.maxRttNs).isEqualTo(50);
        assertThat(round.maxInFlightBytes).isEqualTo(9000);
        assertThat(round.appLimited).isTrue();
    }

    @Test
    void countsLossesAndTheirRunsByTheStateOfTheQueue() {
        assertThat(round.all.lossRate()).isZero();
        round.onLost(packet(0, 0, false), false);
        round.onAcked(1, packet(1, 0, false), 30, false);
        round.onLost(packet(2, 0, false), true);
        round.onLost(packet(3, 0, false), true);
        assertThat(round.all.lossRate()).isEqualTo(0.75);
        assertThat(round.all.lossRuns).isEqualTo(2);
        assertThat(round.belowFullQueue.lossRate()).isEqualTo(0.5);
        assertThat(round.atFullQueue.lossRate()).isEqualTo(1);
        assertThat(round.atFullQueue.lossRuns).isOne();
    }

    @ParameterizedTest(name = "sent over 100 ms, acknowledged over {0} ms")
    @CsvSource({"200, 50000", "100, 100000", "10, 100000"})
    void theDeliveryRateIsNeverAboveTheSendingRate(long ackSpanMs, double bytesPerSecond) {
        round.endNs = 100 * MILLISECOND;
        for (int i = 0; i < 10; i++) {
            round.onAcked(SECOND + ackSpanMs * MILLISECOND, packet(i, 0, false), 30, false);
        }
        assertThat(round.deliveredBytesPerSecond(SECOND)).isEqualTo(bytesPerSecond);
    }

    @ParameterizedTest(name = "a gap of {0} ms in 100 ms")
    @CsvSource({"50, false", "51, true"})
    void isPausedIfOneGapTookMostOfIt(long gapMs, boolean paused) {
        round.endNs = 100 * MILLISECOND;
        round.onAckGap(gapMs * MILLISECOND);
        round.onAckGap(40 * MILLISECOND);
        assertThat(round.wasPaused(0)).isEqualTo(paused);
    }

    private static PacketView packet(long number, long inFlightBytes, boolean appLimited) {
        return new ScriptedPath.Packet(number, 1000, 0, inFlightBytes, appLimited, 0);
    }
}
