package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;

/** A packet of 1,000 bytes is sent each millisecond. */
class DeliveryRateSamplerTest {
    private static final long WAY_NS = 20 * MILLISECOND;
    private static final long CLOCK_OFFSET_NS = -5000 * SECOND;

    private final DeliveryRateSampler sampler = new DeliveryRateSampler();
    private long packets;

    @Test
    void measuresTheSendingRateOnAnEmptyPath() {
        assertSamples(1e6, sentNs -> sentNs, arrivedNs -> arrivedNs);
    }

    @Test
    void measuresTheBottleneckWhileAQueueGrows() {
        assertSamples(0.5e6, sentNs -> 2 * sentNs, arrivedNs -> arrivedNs);
    }

    @Test
    void aQueueThatDrainsDoesNotRaiseItAboveTheSendingRate() {
        assertSamples(1e6, sentNs -> SECOND + sentNs * 3 / 4, arrivedNs -> arrivedNs);
    }

    @Test
    void aQueueOnTheWayBackDoesNotLowerIt() {
        assertSamples(1e6, sentNs -> sentNs, arrivedNs -> arrivedNs * 3 / 2);
    }

    @Test
    void deliveryInBunchesDoesNotDistortIt() {
        long slotNs = 13 * MILLISECOND;
        assertSamples(1e6, sentNs -> (sentNs / slotNs + 1) * slotNs, arrivedNs -> arrivedNs);
    }

    @Test
    void anIntervalWithoutDeliveriesHasNoRate() {
        sample(sentNs -> sentNs, arrivedNs -> arrivedNs);
        assertThat(sampler.sampleBytesPerSecond(SECOND)).isZero();
    }

    private void assertSamples(double bytesPerSecond, LongUnaryOperator there, LongUnaryOperator back) {
        sample(there, back); // the first interval begins wherever the first packet fell
        for (int i = 0; i < 10; i++) {
            assertThat(sample(there, back)).isCloseTo(bytesPerSecond, withinPercentage(3));
        }
    }

    /** Acknowledges 50 packets. Each operator gives the time at which a packet leaves the queue of that direction. */
    private double sample(LongUnaryOperator there, LongUnaryOperator back) {
        long nowNs = 0;
        for (int i = 0; i < 50; i++) {
            long sentNs = ++packets * MILLISECOND;
            long arrivedNs = there.applyAsLong(sentNs) + WAY_NS;
            nowNs = back.applyAsLong(arrivedNs) + WAY_NS;
            sampler.onAck(nowNs, 1000 * packets, sentNs, CLOCK_OFFSET_NS + arrivedNs - sentNs);
        }
        return sampler.sampleBytesPerSecond(nowNs);
    }
}
