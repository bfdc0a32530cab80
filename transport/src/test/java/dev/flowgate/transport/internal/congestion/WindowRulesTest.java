package dev.flowgate.transport.internal.congestion;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionProvider;
import java.util.ServiceLoader;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules of RFC 9002 §7 that hold for every controller with a window, each found by its name. */
@ParameterizedClass
@ValueSource(strings = {"newreno", "cubic", "ledbat"})
class WindowRulesTest {
    private final ScriptedPath path;

    WindowRulesTest(String name) {
        CongestionProvider provider = ServiceLoader.load(CongestionProvider.class).stream()
                .map(ServiceLoader.Provider::get)
                .filter(candidate -> candidate.name().equals(name))
                .findFirst()
                .orElseThrow();
        path = new ScriptedPath(view -> provider.create(view, 0));
    }

    @Test
    void startsAtTenDatagramsAndDoublesEachRoundTrip() {
        assertThat(path.window()).isEqualTo(10);
        path.rounds(3);
        assertThat(path.window()).isEqualTo(80);
    }

    @Test
    void pacesAboveTheWindowsRateAndMoreSoInSlowStart() {
        assertThat(path.controller.pacingBytesPerSecond()).isEqualTo(2 * 10 * path.controller.windowBytes());
        path.sendAndLoseOne();
        assertThat(path.controller.pacingBytesPerSecond()).isEqualTo(125 * path.controller.windowBytes() / 10);
    }

    @Test
    void doesNotGrowWhileApplicationLimited() {
        path.isAppLimited = true;
        path.rounds(5);
        assertThat(path.window()).isEqualTo(10);

        path.sendAndLoseOne();
        double reduced = path.window();
        path.rounds(5);
        assertThat(path.window()).isEqualTo(reduced);
    }

    @Test
    void holdsStillUntilRecoveryEnds() {
        path.send(3);
        path.lose();
        double reduced = path.window();

        path.lose();
        path.ack();
        assertThat(path.window()).isEqualTo(reduced).isLessThan(10);

        path.sendAndLoseOne();
        assertThat(path.window()).isLessThan(reduced);
    }

    @Test
    void keepsTwoDatagramsOfTheCurrentSize() {
        for (int i = 0; i < 20; i++) {
            path.sendAndLoseOne();
        }
        assertThat(path.window()).isEqualTo(2);

        path.datagramBytes = 8952;
        assertThat(path.window()).isEqualTo(2);
    }

    @Test
    void startsSlowlyAgainAfterPersistentCongestion() {
        path.rounds(3);
        path.blackOut();
        assertThat(path.window()).isEqualTo(2);

        path.rounds(3);
        assertThat(path.window()).isEqualTo(16);
    }

    @Test
    void theWindowHasABound() {
        path.datagramBytes = 65_000;
        path.rounds(16);
        assertThat(path.controller.windowBytes()).isEqualTo(CongestionWindow.MAX_BYTES);
    }
}
