package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Frame.Ack.Range;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AckTrackerTest {
    private static final long RTT_NS = 80 * MILLISECOND;

    private long nowNs = SECOND;
    private final AckTracker tracker = new AckTracker(nowNs);

    @Test
    void packetsThatElicitNoAckAreReportedOnlyAlongWithOthers() {
        tracker.onPacket(nowNs, 0, false);
        assertThat(tracker.hasUnacked()).isFalse();
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(Time.NEVER);
        receive(1);
        assertThat(tracker.take(nowNs).ranges()).containsExactly(new Range(0, 2));
        assertThat(tracker.hasUnacked()).isFalse();
    }

    @Test
    void onePacketWaitsFiveMillisecondsAndASecondEndsTheWait() {
        receive(0);
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs + 5 * MILLISECOND);
        receive(1);
        assertThat(tracker.deadlineNs(RTT_NS)).isLessThanOrEqualTo(nowNs);
    }

    @Test
    void aGapIsReportedAtOnceAndSoIsThePacketThatFillsIt() {
        receive(1);
        assertThat(tracker.deadlineNs(RTT_NS)).isLessThanOrEqualTo(nowNs);
        tracker.take(nowNs);
        nowNs += RTT_NS;
        receive(0);
        assertThat(tracker.deadlineNs(RTT_NS)).isLessThanOrEqualTo(nowNs);
    }

    @ParameterizedTest(name = "a round trip of {0} us, after an ACK for {1} packets")
    @CsvSource({"80000, 2, 1000", "800, 31, 100", "800, 32, 1000"})
    void acksKeepADistance(long rttUs, int packets, long distanceUs) {
        receive(LongStream.range(0, packets).toArray());
        tracker.take(nowNs);
        receive(packets, packets + 1);
        assertThat(tracker.deadlineNs(rttUs * MICROSECOND)).isEqualTo(nowNs + distanceUs * MICROSECOND);
    }

    @ParameterizedTest(name = "{1} packets whose numbers are {0} apart")
    @CsvSource({"1, 128", "2, 16"})
    void manyPacketsOrGapsOverrideTheDistance(int step, int packets) {
        receive(0);
        tracker.take(nowNs);
        for (int i = 1; i <= packets; i++) {
            assertThat(tracker.isUrgent()).isFalse();
            receive(i * step);
        }
        assertThat(tracker.isUrgent()).isTrue();
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs);
    }

    @Test
    void theTimesAreThoseOfTheHighestPacketThatElicitsAnAck() {
        tracker.onPacket(nowNs + 2 * MILLISECOND, 1, true);
        tracker.onPacket(nowNs + 3 * MILLISECOND, 0, true);
        tracker.onPacket(nowNs + 4 * MILLISECOND, 2, false);
        assertThat(tracker.take(nowNs + 5 * MILLISECOND))
                .isEqualTo(new Frame.Ack(3000, 2000, List.of(new Range(0, 3))));
    }

    @Test
    void anArrivalIsReportedSixteenTimesAndAfterThatOnlyInTheNewestFourRanges() {
        receive(0, 2, 4, 6, 8, 10);
        for (int ack = 1; ack <= 16; ack++) {
            assertThat(tracker.take(nowNs).ranges()).hasSize(6).endsWith(new Range(0, 1));
            receive(10 + ack);
        }
        assertThat(tracker.take(nowNs).ranges()).extracting(Range::start).containsExactly(10L, 8L, 6L, 4L);
    }

    @Test
    void anAckHasAtMostTheHighest128Ranges() {
        receive(LongStream.range(0, 1000).map(i -> 2 * i).toArray());
        assertThat(tracker.take(nowNs).ranges()).hasSize(128).startsWith(new Range(1998, 1999));
    }

    @ParameterizedTest(name = "{0} us are asked for, and {1} packets arrive")
    @CsvSource({"20000, 1, 20", "20000, 500, 20", "400001, 2, 400", "4611686018427387903, 2, 400"})
    void keepsTheIntervalThatThePeerAsksForUpToABound(long intervalUs, int packets, long distanceMs) {
        tracker.onFrequency(new Frame.AckFrequency(1, intervalUs));
        receive(0);
        tracker.take(nowNs);
        receive(LongStream.rangeClosed(1, packets).toArray());
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs + distanceMs * MILLISECOND);
    }

    @Test
    void onlyANewerRequestChangesTheInterval() {
        receive(0);
        tracker.take(nowNs);
        receive(1, 2);
        long usualNs = tracker.deadlineNs(RTT_NS);
        tracker.onFrequency(new Frame.AckFrequency(2, 20_000));
        tracker.onFrequency(new Frame.AckFrequency(1, 50_000));
        tracker.onFrequency(new Frame.AckFrequency(2, 60_000));
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs + 20 * MILLISECOND);
        tracker.onFrequency(new Frame.AckFrequency(3, 0));
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(usualNs);
    }

    @Test
    void gapsOverrideTheIntervalBeforeTheyOutgrowAnAck() {
        tracker.onFrequency(new Frame.AckFrequency(1, 20_000));
        receive(0);
        tracker.take(nowNs);
        receive(LongStream.rangeClosed(1, 20).map(i -> 2 * i).toArray());
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs + 20 * MILLISECOND);
        receive(LongStream.range(21, Frame.Ack.MAX_RANGES).map(i -> 2 * i).toArray());
        assertThat(tracker.deadlineNs(RTT_NS)).isEqualTo(nowNs);
    }

    private void receive(long... numbers) {
        for (long number : numbers) {
            tracker.onPacket(nowNs, number, true);
        }
    }
}
