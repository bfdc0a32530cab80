package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DelayEstimatorTest {
    private static final long RTT_NS = 40 * MILLISECOND;
    private static final long QUEUE_NS = 15 * MILLISECOND;

    private final DelayEstimator delay = new DelayEstimator();
    private long clockOffsetNs = -5000 * SECOND;
    private long nowNs;

    @Test
    void knowsNothingBeforeTheFirstSample() {
        assertThat(delay.isKnown()).isFalse();
        assertThat(delay.hasStandingQueue()).isFalse();
        samples(1, 0, 0);
        assertThat(delay.isKnown()).isTrue();
        assertThat(delay.minRttNs()).isEqualTo(RTT_NS);
    }

    @Test
    void aQueueStandsOnceItHasLastedAndEndsWithOnePacketThatDidNotWait() {
        samples(100, 0, 0);
        samples(2, QUEUE_NS, 0);
        assertThat(delay.hasStandingQueue()).isFalse();
        samples(100, QUEUE_NS, 0);
        assertThat(delay.standingQueueNs()).isEqualTo(QUEUE_NS);
        samples(1, 0, 0);
        assertThat(delay.hasStandingQueue()).isFalse();
    }

    @Test
    void aSlowWayBackIsNoQueue() {
        samples(100, 0, 0);
        samples(100, 0, QUEUE_NS);
        assertThat(delay.hasStandingQueue()).isFalse();
    }

    @Test
    void aWaitWithinTheNoiseIsNoQueue() {
        samples(100, 0, 0);
        samples(100, delay.noiseNs() / 2, 0);
        assertThat(delay.hasStandingQueue()).isFalse();
    }

    @ParameterizedTest
    @ValueSource(longs = {-10_000, 10_000})
    void driftBetweenTheClocksNeitherMakesNorHidesAQueue(long driftNs) {
        for (int i = 0; i < 5000; i++) {
            clockOffsetNs += driftNs;
            samples(1, 0, 0);
        }
        assertThat(delay.hasStandingQueue()).isFalse();
        samples(100, QUEUE_NS, 0);
        assertThat(delay.standingQueueNs()).isEqualTo(QUEUE_NS);
    }

    @Test
    void theMinimumExpiresOnlyIfNoSampleComesCloseToIt() {
        samples(20_000, 0, 0);
        samples(1000, QUEUE_NS, 0);
        assertThat(delay.isExpired(nowNs)).isFalse();
        samples(20_000, QUEUE_NS, 0);
        assertThat(delay.isExpired(nowNs)).isTrue();
    }

    @Test
    void aResetTakesALongerRouteWhichCountsAsAddedForAWhile() {
        samples(100, 0, 0);
        samples(100, QUEUE_NS, 0);
        delay.reset(nowNs, RTT_NS + QUEUE_NS, oneWayDelayNs(QUEUE_NS));
        samples(100, QUEUE_NS, 0);
        assertThat(delay.minRttNs()).isEqualTo(RTT_NS + QUEUE_NS);
        assertThat(delay.hasStandingQueue()).isFalse();
        assertThat(delay.addedRttNs()).isEqualTo(QUEUE_NS);
        samples(200_000, QUEUE_NS, 0);
        assertThat(delay.addedRttNs()).isZero();
    }

    @Test
    void aLossMetAQueueIfThePacketBeforeOrAfterItDid() {
        samples(100, 0, 0);
        assertThat(delay.wasQueuedAtLoss(oneWayDelayNs(0), 0)).isFalse();
        assertThat(delay.wasQueuedAtLoss(oneWayDelayNs(QUEUE_NS), 0)).isTrue();
        assertThat(delay.wasQueuedAtLoss(oneWayDelayNs(0), QUEUE_NS)).isTrue();
        samples(1, QUEUE_NS, 0);
        assertThat(delay.wasQueuedAtLoss(oneWayDelayNs(0), 0)).isTrue();
    }

    /** A sample each millisecond, with those waits on the way there and on the way back. */
    private void samples(int count, long thereNs, long backNs) {
        for (int i = 0; i < count; i++) {
            nowNs += MILLISECOND;
            delay.onSample(nowNs, RTT_NS + thereNs + backNs, oneWayDelayNs(thereNs), 0);
        }
    }

    private long oneWayDelayNs(long queueNs) {
        return clockOffsetNs + RTT_NS / 2 + queueNs;
    }
}
