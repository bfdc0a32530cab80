package dev.flowgate.gateway.pipe;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class OdometerTest {
    private static final long TENTH_NS = 100_000_000;

    @Test
    void theRateIsThatOfTheLastSecondAndFallsToZeroWhenBytesStop() {
        Odometer odometer = new Odometer(0);
        for (int tenths = 1; tenths <= 25; tenths++) {
            odometer.add(1000);
            odometer.onTime(tenths * TENTH_NS);
        }

        assertThat(odometer.bytesPerSecond(25 * TENTH_NS)).isEqualTo(10_000);
        assertThat(odometer.bytesPerSecond(40 * TENTH_NS)).isEqualTo(2500);
        assertThat(odometer.bytesPerSecond(45 * TENTH_NS)).isZero();
        assertThat(odometer.bytes()).isEqualTo(25_000);
    }
}
