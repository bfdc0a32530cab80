package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class HyStartTest {
    private final HyStart hyStart = new HyStart();
    private long nowNs;

    @Test
    void aRiseNeedsEightSamples() {
        round(100, 8);
        round(120, 7);
        assertThat(hyStart.growthBytes(1200)).isEqualTo(1200);
        round(140, 8);
        assertThat(hyStart.growthBytes(1200)).isEqualTo(300);
    }

    @Test
    void theFirstRoundHasNothingToRiseFrom() {
        round(900, 20);
        assertThat(hyStart.growthBytes(1200)).isEqualTo(1200);
    }

    @Test
    void isDoneAfterFiveConservativeRoundsInARow() {
        round(100, 8);
        for (int i = 0; i < 4; i++) {
            round(120, 8);
        }
        round(100, 8); // it was jitter, so the count starts again
        for (int i = 0; i < 5; i++) {
            round(120, 8);
            assertThat(hyStart.isDone()).isFalse();
        }
        round(120, 1);
        assertThat(hyStart.isDone()).isTrue();
    }

    private void round(long rttMs, int samples) {
        long sentNs = nowNs;
        nowNs += rttMs * MS;
        for (int i = 0; i < samples; i++) {
            hyStart.onRttSample(nowNs, sentNs, rttMs * MS);
        }
    }
}
