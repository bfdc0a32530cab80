package dev.flowgate.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.TypeConversionException;

class OptionValuesTest {
    @ParameterizedTest
    @CsvSource({"10, 10000", ".2, 200", "200 MS, 200", "1.9ms, 1", "1.5m, 90000", "1h, 3600000"})
    void times(String written, long millis) {
        assertThat(new OptionValues.TimeConverter().convert(written)).hasMillis(millis);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "0", "0.9ms", "61m", "1d", "-1", "1.", "1e3"})
    void notTimes(String written) {
        assertThatThrownBy(() -> new OptionValues.TimeConverter().convert(written))
                .isInstanceOf(TypeConversionException.class)
                .hasMessageContaining("1ms to 1h");
    }

    @ParameterizedTest
    @CsvSource({"1400, 1400", "1b, 1", "64K, 65536", "0.1 kb, 102", "16MB, 16777216"})
    void sizes(String written, int bytes) {
        assertThat(new OptionValues.SizeConverter().convert(written)).isEqualTo(bytes);
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "0.5", "16777217", "1GB", "4294967297"})
    void notSizes(String written) {
        assertThatThrownBy(() -> new OptionValues.SizeConverter().convert(written))
                .isInstanceOf(TypeConversionException.class)
                .hasMessageContaining("1 to 16MB");
    }
}
