package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LossDetectorTest {
    private static final long RTT_NS = 80 * MILLISECOND;

    private final SentPackets inFlight = new SentPackets();
    private final RttEstimator rtt = new RttEstimator();
    private final RecordedOutcomes outcomes = new RecordedOutcomes();
    private final List<String> controllerCalls = new ArrayList<>();
    private final LossDetector detector = new LossDetector(inFlight, rtt, new RecordingController(), outcomes);
    private long nowNs;

    @Test
    void tellsTheControllerOfAcksOldestFirstThenOfLossesThenOfTheEnd() {
        send(0, 1, 2, 3, 4, 5);
        ackAfter(RTT_NS, 1, 4, 5);
        assertThat(controllerCalls).containsExactly("acked 1", "acked 4", "acked 5", "lost 0", "lost 2", "end");
        assertThat(outcomes.acked).containsExactly(1L, 4L, 5L);
        assertThat(outcomes.lost).containsExactly(0L, 2L);
    }

    @Test
    void aPacketBelowThePacketThresholdIsLostAfterNineEighthsOfARoundTrip() {
        send(0, 1, 2, 3);
        ackAfter(RTT_NS, 2);
        assertThat(detector.deadlineNs()).isEqualTo(90 * MILLISECOND);
        detector.detectLosses(90 * MILLISECOND - 1);
        assertThat(outcomes.lost).isEmpty();
        detector.detectLosses(90 * MILLISECOND);
        assertThat(outcomes.lost).containsExactly(0L, 1L);
        assertThat(detector.deadlineNs())
                .as("nothing after packet 3 has arrived")
                .isEqualTo(Time.NEVER);
    }

    @Test
    void aRepeatedAckChangesNothing() {
        send(0, 1);
        assertThat(ackAfter(RTT_NS, 0)).isTrue();
        assertThat(ackAfter(RTT_NS, 0)).isFalse();
        assertThat(controllerCalls).containsExactly("acked 0", "end");
        assertThat(rtt.latestNs()).isEqualTo(RTT_NS);
    }

    @Test
    void samplesTheDelaysOfTheHighestPacketThatItTracks() {
        send(0);
        ackAfter(40 * MILLISECOND, 0);
        send(1);
        nowNs += 10 * MILLISECOND;
        send(2); // 4 has only an ACK, and is not tracked
        detector.onAck(
                nowNs + RTT_NS, new Frame.Ack(2000, 500_000, Acks.of(1, 2, 4).ranges()));
        assertThat(rtt.latestNs()).isEqualTo(78 * MILLISECOND);
        assertThat(detector.oneWayDelayNs()).isEqualTo((500 - 50) * MILLISECOND);
    }

    @Test
    void aLateAckOfAnOlderPacketGivesNoSample() {
        send(0, 1);
        ackAfter(RTT_NS, 1);
        ackAfter(5 * MILLISECOND, 0, 1);
        assertThat(outcomes.acked).containsExactly(1L, 0L);
        assertThat(rtt.latestNs()).isEqualTo(RTT_NS);
    }

    @Test
    void afterAFalseLossTheSameReorderingIsTolerated() {
        send(0, 1, 2, 3, 4);
        ackAfter(RTT_NS, 1, 2, 3, 4);
        ackAfter(MILLISECOND, 0, 1, 2, 3, 4);
        send(5, 6, 7, 8, 9);
        ackAfter(RTT_NS, 6, 7, 8, 9);
        assertThat(outcomes.lost).containsExactly(0L);
        assertThat(outcomes.acked).doesNotContain(0L);
    }

    @Test
    void aLostMtuProbeIsNoCongestion() {
        inFlight.add(nowNs, 0, 9000, List.of(), true);
        send(3);
        ackAfter(RTT_NS, 3);
        assertThat(outcomes.lost).containsExactly(0L);
        assertThat(controllerCalls).containsExactly("acked 3", "end");
        assertThat(detector.lossRate()).isZero();
    }

    /** The probe timeout is 245 ms after one sample. */
    @ParameterizedTest(name = "losses {0} ms apart, with an arrival between them: {1}")
    @CsvSource({"735, false, false", "736, false, true", "2000, true, false"})
    void lossesOverThreeProbeTimeoutsArePersistentCongestion(long spanMs, boolean interrupted, boolean persistent) {
        send(0, 1);
        nowNs += spanMs * MILLISECOND;
        send(2, 5);
        ackAfter(RTT_NS, interrupted ? new long[] {1, 5} : new long[] {5});
        assertThat(outcomes.lost).contains(0L, 2L);
        assertThat(controllerCalls.contains("persistent")).isEqualTo(persistent);
    }

    @Test
    void theLossRateFollowsRecentPackets() {
        for (long first = 0; first < 3000; first += 5) {
            send(first, first + 1, first + 2, first + 3, first + 4);
            ackAfter(RTT_NS, first + 1, first + 2, first + 3, first + 4);
        }
        assertThat(detector.lossRate()).isCloseTo(0.2, within(0.01));
    }

    @Test
    void tellsTheControllerOnceHowManyLossesWereSpurious() {
        send(0, 1, 2, 3, 4, 5, 6);
        ackAfter(RTT_NS, 6);
        controllerCalls.clear();
        ackAfter(MILLISECOND, 1, 2, 3, 6);
        ackAfter(MILLISECOND, 1, 2, 3, 6);
        assertThat(controllerCalls)
                .filteredOn(call -> call.startsWith("spurious"))
                .containsExactly("spurious 3");
    }

    @Test
    void theDelayOfTheWayBackLeavesOutThePeersAckDelay() {
        send(0);
        detector.onAck(RTT_NS, new Frame.Ack(2000, 30_000, Acks.of(0).ranges()));
        assertThat(detector.returnDelayNs()).isEqualTo(48 * MILLISECOND);
    }

    private void send(long... numbers) {
        for (long number : numbers) {
            inFlight.add(nowNs, number, 1000, List.of(), false);
        }
    }

    private boolean ackAfter(long delayNs, long... numbers) {
        nowNs += delayNs;
        return detector.onAck(nowNs, Acks.of(numbers));
    }

    private final class RecordingController implements CongestionController {
        @Override
        public long windowBytes() {
            return Long.MAX_VALUE;
        }

        @Override
        public long pacingBytesPerSecond() {
            return Long.MAX_VALUE;
        }

        @Override
        public void onAcked(long atNs, PacketView packet) {
            controllerCalls.add("acked " + packet.number());
        }

        @Override
        public void onLost(long atNs, PacketView packet) {
            controllerCalls.add("lost " + packet.number());
        }

        @Override
        public void onSpuriousLoss(long atNs, long packets) {
            controllerCalls.add("spurious " + packets);
        }

        @Override
        public void onFeedbackEnd(long atNs) {
            controllerCalls.add("end");
        }

        @Override
        public void onPersistentCongestion(long atNs) {
            controllerCalls.add("persistent");
        }
    }
}
