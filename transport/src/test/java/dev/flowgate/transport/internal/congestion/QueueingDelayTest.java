package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class QueueingDelayTest {
    private static final long MINUTE_NS = 60_000 * MS;

    private final QueueingDelay delay = new QueueingDelay();

    @Test
    void aRiseCountsOnceFourSamplesShowIt() {
        delay.updateNs(0, -70 * MS);

        for (int i = 1; i < 4; i++) {
            assertThat(delay.updateNs(i, -40 * MS)).isZero();
        }
        assertThat(delay.updateNs(4, -40 * MS)).isEqualTo(30 * MS);
        assertThat(delay.updateNs(5, -65 * MS)).isEqualTo(5 * MS);
    }

    @Test
    void aLongerRouteBecomesTheBaseAfterTenMinutes() {
        delay.updateNs(0, 10 * MS);

        for (int minute = 0; minute < 10; minute++) {
            assertThat(settle(minute * MINUTE_NS, 50 * MS)).isEqualTo(40 * MS);
        }
        assertThat(settle(10 * MINUTE_NS, 50 * MS)).isZero();
    }

    @ParameterizedTest
    @CsvSource({"9, 40", "10, 0", "13, 0", "1000003, 0"})
    void idleMinutesAgeTheBase(long idleMinutes, long queueMs) {
        delay.updateNs(0, 10 * MS);

        assertThat(settle(idleMinutes * MINUTE_NS, 50 * MS)).isEqualTo(queueMs * MS);
    }

    private long settle(long nowNs, long oneWayDelayNs) {
        for (int i = 0; i < 3; i++) {
            delay.updateNs(nowNs, oneWayDelayNs);
        }
        return delay.updateNs(nowNs, oneWayDelayNs);
    }
}
