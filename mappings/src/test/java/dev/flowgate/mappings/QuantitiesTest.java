package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.mappings.syntax.Quantities;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class QuantitiesTest {
    @ParameterizedTest
    @CsvSource({"250ms, 250, 250ms", "10 S, 10000, 10s", "120s, 120000, 2m", "PT1H, 3600000, 1h", "7d, 604800000, 7d"})
    void durations(String written, long millis, String normal) {
        assertThat(Quantities.duration(written)).hasMillis(millis);
        assertThat(Quantities.printDuration(Quantities.duration(written))).isEqualTo(normal);
    }

    @ParameterizedTest
    @ValueSource(strings = {"10", "0s", "-1s", "8d", "1.5s", "10 parsecs", "99999999999999999999d"})
    void notDurations(String written) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Quantities.duration(written))
                .withMessageContaining("1ms to 7d");
    }

    @ParameterizedTest
    @CsvSource({"4MB, 4194304, 4MB", "4 mib, 4194304, 4MB", "2048MB, 2147483648, 2GB", "1048577, 1048577, 1048577B"})
    void sizes(String written, long bytes, String normal) {
        assertThat(Quantities.size(written)).isEqualTo(bytes);
        assertThat(Quantities.printSize(bytes)).isEqualTo(normal);
    }

    @ParameterizedTest
    @ValueSource(strings = {"256", "-1GB", "2TB", "lots", "9999999999999TB"})
    void notSizes(String written) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Quantities.size(written))
                .withMessageContaining("256MB");
    }

    @ParameterizedTest
    @CsvSource({"50Mbit, 50000000, 50Mbit", "1.5 gbit/s, 1500000000, 1500Mbit", "9600bit, 9600, 9600bit"})
    void rates(String written, long bitsPerSecond, String normal) {
        assertThat(Quantities.rate(written)).isEqualTo(bitsPerSecond);
        assertThat(Quantities.printRate(bitsPerSecond)).isEqualTo(normal);
    }

    @ParameterizedTest
    @ValueSource(strings = {"50", "50MB", "50Mbps", "0Mbit", "1,5Mbit", "1000.5bit", "9999999999999Gbit"})
    void notRates(String written) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Quantities.rate(written))
                .withMessageContaining("50Mbit");
    }
}
