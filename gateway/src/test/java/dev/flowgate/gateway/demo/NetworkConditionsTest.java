package dev.flowgate.gateway.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NetworkConditionsTest {
    @Test
    void valuesHaveTheirUnits() {
        assertThat(read("5%", "40ms", "50Mbit"))
                .isEqualTo(new NetworkConditions(0.05, Duration.ofMillis(40), 50_000_000));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            7%    | 40ms   | 50Mbit    | 50 Mbit/s, 40 ms of delay and 7% loss
            0     | 0      | 100kbit   | 0.1 Mbit/s, 0 ms of delay and 0% loss
            100%  | 1s     | 1GBIT     | 1000 Mbit/s, 1000 ms of delay and 100% loss
            0.1 % | 0.5 MS | 1.5Mbit/s | 1.5 Mbit/s, 0.5 ms of delay and 0.1% loss
            """)
    void theDescriptionRepeatsWhatWasAskedFor(String loss, String delay, String rate, String description) {
        assertThat(read(loss, delay, rate).describe()).isEqualTo(description);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "5", "0.05", "-1%", "100.1%", "NaN%", "1e1%", "5,5%", "5%%", "0ms"})
    void aWrongLossGetsTheRule(String text) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> NetworkConditions.parseLoss(text))
                .withMessageContaining("0% to 100%");
    }

    @ParameterizedTest
    @ValueSource(strings = {"40", "-1ms", "1001ms", "1m", "ms", "99999999999999999999s"})
    void aWrongDelayGetsTheRule(String text) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> NetworkConditions.parseDelay(text))
                .withMessageContaining("0ms to 1s");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "0Mbit", "50", "50Mbps", "50MB", "99kbit", "1.1Gbit"})
    void aWrongRateGetsTheRule(String text) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> NetworkConditions.parseRate(text))
                .withMessageContaining("100kbit to 1Gbit");
    }

    private static NetworkConditions read(String loss, String delay, String rate) {
        return new NetworkConditions(
                NetworkConditions.parseLoss(loss),
                NetworkConditions.parseDelay(delay),
                NetworkConditions.parseRate(rate));
    }
}
