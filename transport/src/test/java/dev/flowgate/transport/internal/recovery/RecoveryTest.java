package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** With NewReno, whose first window is ten datagrams, unless a test says otherwise. */
class RecoveryTest {
    private static final int DATAGRAM_BYTES = 1200;
    private static final long RTT_NS = 40 * MILLISECOND;
    /** After one sample of {@link #RTT_NS}. */
    private static final long PROBE_TIMEOUT_NS = 125 * MILLISECOND;

    private final RecordedOutcomes outcomes = new RecordedOutcomes();
    private Recovery recovery = new Recovery(new CongestionControl("newreno", 0), () -> DATAGRAM_BYTES, outcomes);
    private long nowNs = SECOND;
    private long nextNumber;

    @Test
    void thePacerSpreadsTheWindowAndAFullWindowWaitsForAnAck() {
        long startNs = nowNs;
        while (recovery.nextAllowanceNs() != Time.NEVER) {
            nowNs = Math.max(nowNs, recovery.nextAllowanceNs());
            assertThat(recovery.allowanceBytes(nowNs)).isPositive();
            send(1);
        }
        assertThat(recovery.inFlightBytes()).isEqualTo(10 * DATAGRAM_BYTES);
        assertThat(nowNs - startNs).isBetween(30 * MILLISECOND, 50 * MILLISECOND);
        assertThat(recovery.allowanceBytes(nowNs + SECOND)).isZero();
        recovery.onAck(nowNs + SECOND, Acks.of(0));
        assertThat(recovery.allowanceBytes(nowNs + SECOND)).isPositive();
    }

    @Test
    void aTimeoutRepeatsTheTwoOldestPacketsWithoutCallingThemLost() {
        measureRtt();
        assertThat(recovery.deadlineNs()).isEqualTo(Time.NEVER);
        send(3);
        long windowBytes = recovery.windowBytes();
        recovery.poll(nowNs + PROBE_TIMEOUT_NS - 1);
        assertThat(recovery.probesDue()).isZero();
        recovery.poll(nowNs + PROBE_TIMEOUT_NS);
        assertThat(recovery.probesDue()).isEqualTo(2);
        assertThat(recovery.deadlineNs()).as("until the probes are sent").isEqualTo(Time.NEVER);
        assertThat(outcomes.overdue).containsExactly(1L, 2L);
        assertThat(outcomes.lost).isEmpty();
        assertThat(recovery.windowBytes()).isEqualTo(windowBytes);
    }

    @Test
    void theTimeoutDoublesUpToASecondAndAnAckResetsIt() {
        measureRtt();
        send(1);
        assertThat(LongStream.range(0, 70).map(i -> timeOut() / MILLISECOND).distinct())
                .containsExactly(125L, 250L, 500L, 1000L);
        recovery.onAck(nowNs + RTT_NS, Acks.of(nextNumber - 1));
        recovery.poll(nowNs += 2 * RTT_NS);
        send(1);
        assertThat(timeOut()).isLessThanOrEqualTo(PROBE_TIMEOUT_NS);
    }

    @Test
    void aTimeoutLongerThanASecondIsNotShortened() {
        send(1);
        recovery.onAck(nowNs += SECOND, Acks.of(0));
        send(1);
        assertThat(List.of(timeOut(), timeOut())).containsOnly(3005 * MILLISECOND);
    }

    @Test
    void theLossTimerComesBeforeTheProbeTimeout() {
        send(2);
        recovery.onAck(nowNs + RTT_NS, Acks.of(1));
        assertThat(recovery.deadlineNs()).isEqualTo(nowNs + 45 * MILLISECOND);
        recovery.poll(recovery.deadlineNs());
        assertThat(outcomes.lost).containsExactly(0L);
        assertThat(recovery.probesDue()).isZero();
        assertThat(recovery.windowBytes()).isLessThan(10 * DATAGRAM_BYTES);
    }

    @Test
    void abandonedPacketsAreOverdueAndNoCongestion() {
        send(3);
        recovery.abandonPacketsInFlight();
        assertThat(outcomes.overdue).containsExactly(0L, 1L, 2L);
        assertThat(recovery.inFlightBytes()).isZero();
        assertThat(recovery.windowBytes()).isEqualTo(10 * DATAGRAM_BYTES);
        assertThat(recovery.onAck(nowNs + RTT_NS, Acks.of(0, 1, 2))).isFalse();
    }

    @ParameterizedTest(name = "with {0} packets in flight")
    @CsvSource({"1, false", "11, true"})
    void runningOutOfDataStopsGrowthOnlyIfTheWindowHasRoom(int inFlight, boolean grows) {
        recovery.onSent(nowNs, nextNumber++, DATAGRAM_BYTES, List.of(), false);
        recovery.onAck(nowNs += RTT_NS, Acks.of(0));
        send(inFlight);
        recovery.onAppLimited();
        send(1);
        recovery.onAck(
                nowNs += RTT_NS, Acks.of(LongStream.range(0, nextNumber - 1).toArray()));
        long windowBytes = recovery.windowBytes();
        recovery.onAck(nowNs, Acks.of(nextNumber - 1));
        assertThat(recovery.windowBytes() > windowBytes).isEqualTo(grows);
    }

    @Test
    void overAReliableTransportItProbesOnceASecondAndRepeatsNothing() {
        recovery = new Recovery(null, () -> DATAGRAM_BYTES, outcomes);
        measureRtt();
        send(100);
        assertThat(recovery.allowanceBytes(nowNs)).isPositive();
        assertThat(recovery.deadlineNs()).isEqualTo(nowNs + SECOND);
        recovery.poll(nowNs + SECOND);
        assertThat(recovery.probesDue()).isOne();
        assertThat(outcomes.overdue).isEmpty();
    }

    @Test
    void whileMemoryIsShortOnly64PacketsMayBeInFlight() {
        recovery = new Recovery(null, () -> DATAGRAM_BYTES, outcomes);
        recovery.setShortOfMemory(true);
        send(63);
        assertThat(recovery.allowanceBytes(nowNs)).isPositive();
        send(1);
        assertThat(recovery.allowanceBytes(nowNs)).isZero();
        recovery.setShortOfMemory(false);
        assertThat(recovery.allowanceBytes(nowNs)).isPositive();
    }

    @Test
    void theFirstFewTimeoutsDoNotBackOff() {
        measureRtt();
        send(1);
        assertThat(List.of(timeOut(), timeOut(), timeOut())).containsOnly(PROBE_TIMEOUT_NS);
    }

    private void measureRtt() {
        send(1);
        nowNs += RTT_NS;
        recovery.onAck(nowNs, Acks.of(nextNumber - 1));
    }

    /** Waits for the probe timeout, sends the probes, and returns how long the wait was. */
    private long timeOut() {
        long waitNs = recovery.deadlineNs() - nowNs;
        nowNs += waitNs;
        recovery.poll(nowNs);
        send(recovery.probesDue());
        return waitNs;
    }

    private void send(int packets) {
        for (int i = 0; i < packets; i++) {
            recovery.onSent(nowNs, nextNumber++, DATAGRAM_BYTES, List.of(new Frame.Ping()), false);
        }
    }
}
