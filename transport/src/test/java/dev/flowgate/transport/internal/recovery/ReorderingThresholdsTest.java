package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ReorderingThresholdsTest {
    private static final long RTT_NS = 80 * MILLISECOND;

    private final ReorderingThresholds thresholds = new ReorderingThresholds();
    private final RttEstimator rtt = new RttEstimator();
    private long nowNs;
    private long nextNumber;

    ReorderingThresholdsTest() {
        rtt.onSample(RTT_NS, 0);
    }

    @Test
    void startsAtThreePacketsAndNineEighthsOfTheLongerRoundTrip() {
        assertThresholds(3, 90);
        rtt.onSample(160 * MILLISECOND, 0);
        assertThresholds(3, 180);
    }

    @Test
    void theTimeIsAtLeastAMillisecond() {
        RttEstimator loopback = new RttEstimator();
        loopback.onSample(10 * MICROSECOND, 0);
        assertThat(thresholds.timeThresholdNs(loopback)).isEqualTo(MILLISECOND);
    }

    @Test
    void aRealLossChangesNothing() {
        thresholds.onLost(nowNs, 5);
        thresholds.onReported(nowNs + SECOND, 0, 5, 50, RTT_NS);
        thresholds.onReported(nowNs + SECOND, 6, 51, 50, RTT_NS);
        assertThresholds(3, 90);
    }

    @ParameterizedTest
    @CsvSource({"3, 4", "40, 51", "1000000, 16384"})
    void aPacketThatWasOvertakenRaisesThePacketThresholdAQuarterBeyondThat(long overtakenBy, long packets) {
        falseLoss(overtakenBy);
        assertThresholds(packets, 90);
    }

    @Test
    void aPacketThatWasOnlyLateAddsAnEighthEachRoundTripUpToTwoRoundTrips() {
        falseLoss(1);
        nowNs -= 2 * RTT_NS;
        falseLoss(1);
        assertThresholds(3, 100);
        for (int i = 0; i < 20; i++) {
            falseLoss(1);
        }
        assertThresholds(3, 160);
    }

    @Test
    void bothNarrowByAStepAtALossAfterThirtySecondsWithoutChange() {
        falseLoss(40);
        falseLoss(1);
        falseLoss(1);
        thresholds.onLost(nowNs + 30 * SECOND, nextNumber++);
        assertThresholds(51, 110);
        thresholds.onLost(nowNs + 31 * SECOND, nextNumber++);
        assertThresholds(25, 100);
        for (int i = 2; i < 10; i++) {
            thresholds.onLost(nowNs + i * 31 * SECOND, nextNumber++);
        }
        assertThresholds(3, 90);
    }

    @Test
    void countsEachPacketThatWasDeclaredLostOnce() {
        for (long number : new long[] {2, 3, 4, 7, 9, 10, 11, 20}) {
            thresholds.onLost(nowNs, number);
        }
        assertThat(thresholds.onReported(nowNs, 0, 2, 50, RTT_NS)).isZero();
        assertThat(thresholds.onReported(nowNs, 3, 11, 50, RTT_NS)).isEqualTo(5);
        assertThat(thresholds.onReported(nowNs, 0, 30, 50, RTT_NS)).isEqualTo(3);
    }

    private void falseLoss(long overtakenBy) {
        long number = nextNumber++;
        thresholds.onLost(nowNs, number);
        nowNs += 2 * RTT_NS;
        thresholds.onReported(nowNs, number, number + 1, number + overtakenBy, RTT_NS);
    }

    private void assertThresholds(long packets, long timeMs) {
        assertThat(thresholds.packetThreshold()).isEqualTo(packets);
        assertThat(thresholds.timeThresholdNs(rtt)).isEqualTo(timeMs * MILLISECOND);
    }
}
