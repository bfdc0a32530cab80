package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionProvider;
import java.util.ServiceLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FixedRateTest {
    private final ScriptedPath path = at(80_000_000);

    @Test
    void isOfferedAsFixedAndNeedsARate() {
        assertThat(ServiceLoader.load(CongestionProvider.class))
                .filteredOn(provider -> provider.name().equals("fixed"))
                .singleElement()
                .matches(CongestionProvider::needsRate);
    }

    @Test
    void keepsItsRateAndWindowThroughLoss() {
        double window = path.window();

        path.sendAndLoseOne();
        path.rounds(1);

        assertThat(path.controller.pacingBytesPerSecond()).isEqualTo(10_000_000);
        assertThat(path.window()).isEqualTo(window);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 100, 600})
    void theWindowHoldsTwiceARoundTripAndAHeldAcknowledgement(long rttMs) {
        path.rttNs = rttMs * MS;

        assertThat(path.controller.windowBytes()).isEqualTo(2 * 10_000 * (rttMs + 25));
    }

    @Test
    void onlyProbesADeadPath() {
        double window = path.window();
        path.blackOut();
        assertThat(path.window()).isEqualTo(4);

        path.rounds(1);
        assertThat(path.window()).isEqualTo(window);
    }

    @Test
    void extremeRatesStayInBounds() {
        assertThat(at(1).controller.pacingBytesPerSecond()).isEqualTo(1);
        assertThat(at(1).window()).isEqualTo(4);
        assertThat(at(Long.MAX_VALUE).controller.windowBytes()).isEqualTo(CongestionWindow.MAX_BYTES);
    }

    private static ScriptedPath at(long bitsPerSecond) {
        return new ScriptedPath(view -> new FixedRate.Provider().create(view, bitsPerSecond));
    }
}
