package dev.flowgate.transport.support.log;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogLimiterTest {
    private static final long INTERVAL_NS = 100;

    private final LogLimiter<String> limiter = new LogLimiter<>();

    @ParameterizedTest
    @ValueSource(longs = {0, -50, Long.MIN_VALUE, Long.MAX_VALUE - 50})
    void allowsOneLinePerIntervalAndCountsTheOthers(long startNs) {
        assertThat(limiter.tryLog("a", startNs, INTERVAL_NS)).hasValue(0);
        assertThat(limiter.tryLog("a", startNs, INTERVAL_NS)).isEmpty();
        assertThat(limiter.tryLog("a", startNs + INTERVAL_NS - 1, INTERVAL_NS)).isEmpty();
        assertThat(limiter.tryLog("a", startNs + INTERVAL_NS, INTERVAL_NS)).hasValue(2);
        assertThat(limiter.tryLog("a", startNs + 2 * INTERVAL_NS, INTERVAL_NS)).hasValue(0);
    }

    @Test
    void eachKeyHasItsOwnLimitUntilItIsForgotten() {
        assertThat(limiter.tryLog("a", 0, INTERVAL_NS)).hasValue(0);
        assertThat(limiter.tryLog("b", 0, INTERVAL_NS)).hasValue(0);
        assertThat(limiter.tryLog("a", 1, INTERVAL_NS)).isEmpty();

        limiter.forget("a"::equals);

        assertThat(limiter.tryLog("a", 2, INTERVAL_NS)).hasValue(0);
        assertThat(limiter.tryLog("b", 2, INTERVAL_NS)).isEmpty();
    }
}
