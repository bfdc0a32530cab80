package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.wire.Frame;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AckFrequencyTest {
    private static final long CLOCK_OFFSET_NS = 5000 * SECOND;
    private static final long SPACING_NS = 2 * MILLISECOND;
    private static final long QUEUE_NS = 30 * MILLISECOND;

    private final AckFrequency frequency = new AckFrequency();
    private long rttNs = 40 * MILLISECOND;
    private long nowNs;

    AckFrequencyTest() {
        acks(100, SPACING_NS, 0);
    }

    @Test
    void asksForNothingUnlessEveryAckWaits() {
        for (int i = 0; i < 100; i++) {
            acks(5, SPACING_NS, QUEUE_NS);
            acks(1, SPACING_NS, 0);
        }
        assertThat(frequency.intervalNs()).isZero();
    }

    @Test
    void asksForFewerAcksThanTheWayBackCarriesWhileTheyQueue() {
        acks(100, SPACING_NS, QUEUE_NS);
        assertThat(frequency.intervalNs()).isStrictlyBetween(SPACING_NS, 5 * SPACING_NS);
    }

    @Test
    void asksForNoFewerWhileTheQueueDrains() {
        acks(100, SPACING_NS, SECOND);
        long intervalNs = frequency.intervalNs();
        for (int i = 1; i <= 100; i++) {
            acks(1, intervalNs, SECOND - i * intervalNs);
        }
        assertThat(frequency.intervalNs()).isPositive().isLessThan(2 * intervalNs);
    }

    @Test
    void theIntervalShrinksSlowlyOnceTheQueueIsGone() {
        acks(100, SPACING_NS, QUEUE_NS);
        acks(100, SPACING_NS, 0);
        assertThat(frequency.intervalNs()).isPositive();
        acks(10_000, SPACING_NS, 0);
        assertThat(frequency.intervalNs()).isZero();
    }

    @Test
    void aLongerWayBackDoesNotCountAsAQueueForEver() {
        acks(50_000, SPACING_NS, QUEUE_NS);
        assertThat(frequency.intervalNs()).isZero();
    }

    @ParameterizedTest
    @ValueSource(longs = {40, 2000})
    void theIntervalIsBoundedByTheRoundTripAndByTheProtocol(long rttMs) {
        rttNs = rttMs * MILLISECOND;
        acks(80, rttNs * 3 / 4, 10 * SECOND);
        assertThat(frequency.intervalNs())
                .isPositive()
                .isLessThan(rttNs)
                .isLessThanOrEqualTo(Frame.AckFrequency.MAX_INTERVAL_NS);
    }

    @Test
    void theGapsOfAnIdleLinkAreNotTheRateOfTheWayBack() {
        acks(15, 500 * MILLISECOND, 2 * SECOND);
        assertThat(frequency.intervalNs()).isZero();
    }

    private void acks(int count, long spacingNs, long queueNs) {
        for (int i = 0; i < count; i++) {
            nowNs += spacingNs;
            frequency.onAck(nowNs, CLOCK_OFFSET_NS + queueNs, rttNs);
        }
    }
}
