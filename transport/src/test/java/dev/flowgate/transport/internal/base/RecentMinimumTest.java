package dev.flowgate.transport.internal.base;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class RecentMinimumTest {
    private static final long PERIOD_NS = 100;

    private final RecentMinimum minimum = new RecentMinimum();

    @Test
    void takesALowerSampleAtOnce() {
        assertThat(minimum.value()).isEqualTo(Long.MAX_VALUE);
        assertThat(add(0, 5)).isEqualTo(5);
        assertThat(add(1, -3)).isEqualTo(-3);
        assertThat(add(2, 9)).isEqualTo(-3);
    }

    @Test
    void keepsASampleUntilThePeriodAfterItsOwnEnds() {
        add(0, 1);
        assertThat(add(100, 7)).isOne();
        assertThat(add(199, 8)).isOne();
        assertThat(add(200, 9)).isEqualTo(7);
    }

    @Test
    void aSilenceDoesNotCountAsPeriods() {
        add(0, 1);
        assertThat(add(10_000, 7)).isOne();
        assertThat(add(10_099, 7)).isOne();
        assertThat(add(10_100, 7)).isEqualTo(7);
    }

    private long add(long nowNs, long sample) {
        minimum.add(nowNs, sample, PERIOD_NS);
        return minimum.value();
    }
}
