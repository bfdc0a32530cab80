package dev.flowgate.gateway.console;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class UnitFormatTest {
    @Test
    void sizesGoInPowersOf1024() {
        assertThat(DoubleStream.of(0, 1023, 1024, 1536, 1048575, 5e9).mapToObj(UnitFormat::size))
                .containsExactly("0 B", "1023 B", "1 KB", "1.5 KB", "1 MB", "4.66 GB");
    }

    @Test
    void ratesGoInBitsAndPowersOf1000() {
        assertThat(DoubleStream.of(0, 124, 124_999, 12_500_000, 6.5e8).mapToObj(UnitFormat::rate))
                .containsExactly("0 bit/s", "992 bit/s", "1 Mbit/s", "100 Mbit/s", "5.2 Gbit/s");
    }

    @Test
    void timesAgesAndShares() {
        assertThat(DoubleStream.of(0.04321, 99.99, 999.6, 3_600_000).mapToObj(UnitFormat::time))
                .containsExactly("0.0432 ms", "100 ms", "1 s", "3600 s");
        assertThat(DoubleStream.of(999, 60_000, 3_659_000, 90_000_000).mapToObj(UnitFormat::age))
                .containsExactly("0s", "1m 0s", "1h 0m", "1d 1h");
        assertThat(DoubleStream.of(0, 1e-9, 0.00012, 0.2, 1).mapToObj(UnitFormat::percent))
                .containsExactly("0%", "0%", "0.012%", "20%", "100%");
    }

    @Test
    void noFigureIsTooOddToPrint() {
        assertThat(DoubleStream.of(Double.NaN, Double.POSITIVE_INFINITY, Double.MAX_VALUE)
                        .mapToObj(UnitFormat::percent))
                .containsOnly("");
        assertThat(UnitFormat.size(Double.NaN) + UnitFormat.rate(Double.MAX_VALUE) + UnitFormat.age(Double.NaN))
                .isEmpty();
    }
}
