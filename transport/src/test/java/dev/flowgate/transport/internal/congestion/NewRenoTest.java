package dev.flowgate.transport.internal.congestion;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class NewRenoTest {
    private final ScriptedPath path = new ScriptedPath(NewReno::new);

    @Test
    void halvesOnLossThenAddsADatagramEachRoundTrip() {
        path.rounds(4);
        path.sendAndLoseOne();
        assertThat(path.window()).isEqualTo(80);

        path.rounds(10);
        assertThat(path.window()).isCloseTo(90, within(0.3));
    }

    @Test
    void growsWhenAnAcknowledgementEarnsLessThanAByte() {
        path.rounds(9);
        path.sendAndLoseOne();

        path.rounds(1);
        assertThat(path.window()).isCloseTo(2561, within(0.01));
    }

    @Test
    void aSecondSlowStartEndsAtTheThreshold() {
        path.rounds(3);
        path.blackOut();

        path.rounds(6);
        assertThat(path.window()).isBetween(41.0, 42.0);
    }
}
