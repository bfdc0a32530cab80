package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AckAggregationTest {
    private static final double BYTES_PER_SECOND = 1e6;

    private final AckAggregation aggregation = new AckAggregation();
    private long nowNs;

    @ParameterizedTest
    @ValueSource(ints = {1, 10, 40})
    void theExtraIsOneBunch(int gapMs) {
        bunches(50, gapMs);
        assertThat(extraBytes()).isCloseTo(1000L * gapMs, withinPercentage(5));
    }

    @Test
    void anOutageCountsOnlyInPart() {
        bunches(1, 5000);
        assertThat(extraBytes()).isBetween(10_000L, 500_000L);
    }

    @Test
    void aBunchOutlastsManyShortRoundsButIsForgottenInTheEnd() {
        bunches(1, 40);
        shortRounds(100);
        assertThat(extraBytes()).isGreaterThanOrEqualTo(40_000);
        shortRounds(2000);
        assertThat(extraBytes()).isLessThan(3000);
    }

    @Test
    void anUnderestimateOfTheBandwidthDoesNotAddUpWithoutEnd() {
        for (int i = 0; i < 20_000; i++) {
            aggregation.onAck(nowNs += MILLISECOND, 1020, BYTES_PER_SECOND);
            aggregation.onRound(nowNs);
        }
        assertThat(extraBytes()).isLessThan(20_000);
    }

    private void shortRounds(int count) {
        for (int i = 0; i < count; i++) {
            bunches(1, 1);
            aggregation.onRound(nowNs);
        }
    }

    /** After each gap, all that was delivered in it is acknowledged at once, packet by packet. */
    private void bunches(int count, int gapMs) {
        for (int i = 0; i < count; i++) {
            nowNs += gapMs * MILLISECOND;
            for (int packet = 0; packet < gapMs; packet++) {
                aggregation.onAck(nowNs, 1000, BYTES_PER_SECOND);
            }
        }
    }

    private long extraBytes() {
        return aggregation.extraBytes(BYTES_PER_SECOND);
    }
}
