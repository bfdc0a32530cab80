package dev.flowgate.transport.internal.congestion.bbr;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LossEpisodeTest {
    private final LossEpisode episode = new LossEpisode(1e6, null, false);

    @Test
    void includesThePacketsThatWereInFlightAtItsLatestLoss() {
        episode.onLost(100);
        assertThat(episode.includes(99)).isTrue();
        assertThat(episode.includes(150)).isFalse();
        episode.onLost(200);
        assertThat(episode.includes(150)).isTrue();
    }

    @Test
    void isSpuriousOnceMostOfItsLossesAre() {
        for (int i = 0; i < 100; i++) {
            episode.onLost(i);
        }
        assertThat(episode.onSpuriousLoss(40)).isFalse();
        assertThat(episode.onSpuriousLoss(55)).isTrue();
    }
}
