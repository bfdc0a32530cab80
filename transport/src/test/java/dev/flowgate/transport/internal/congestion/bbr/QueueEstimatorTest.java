package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;

class QueueEstimatorTest {
    private static final long MIN_RTT_NS = 20 * MILLISECOND;

    private final QueueEstimator queue = new QueueEstimator();

    @Test
    void theQueueCountsAsFullFromSevenTenthsOfItsPeakInTheLastFiveToTenSeconds() {
        peak(0, 120);
        for (int second = 1; second < 10; second++) {
            peak(second, 30);
            assertThat(queue.fullQueueNs(MIN_RTT_NS)).isCloseTo(70 * MILLISECOND, within(1L));
        }
        peak(10, 30);
        assertThat(queue.fullQueueNs(MIN_RTT_NS)).isCloseTo(7 * MILLISECOND, within(1L));
    }

    @Test
    void onAPathWithoutLossOneLossAtTheFullQueueIsAnOverflow() {
        loseBelowFullQueue(0, false);
        assertThat(queue.hasOverflowed(lostAtFullQueue(0))).isFalse();
        assertThat(queue.hasOverflowed(lostAtFullQueue(1))).isTrue();
    }

    @Test
    void onALossyPathAnOverflowMustLoseClearlyMore() {
        loseBelowFullQueue(50, false);
        assertThat(queue.hasOverflowed(lostAtFullQueue(10))).isFalse();
        assertThat(queue.hasOverflowed(lostAtFullQueue(20))).isTrue();
    }

    @Test
    void remembersCompetitionForTenSeconds() {
        assertThat(queue.isSharedWithLossBasedSender(0)).isFalse();
        loseBelowFullQueue(0, true);
        assertThat(queue.isSharedWithLossBasedSender(10 * SECOND - 1)).isTrue();
        assertThat(queue.isSharedWithLossBasedSender(10 * SECOND)).isFalse();
    }

    @Test
    void aCompetitorOnALossyPathCannotBeLossBased() {
        loseBelowFullQueue(50, true);
        assertThat(queue.isSharedWithLossBasedSender(0)).isFalse();
    }

    private void peak(long second, long rttMs) {
        Round round = Rounds.round(0);
        round.maxRttNs = rttMs * MILLISECOND;
        queue.onRound(second * SECOND, round, false);
    }

    private void loseBelowFullQueue(int ofThousand, boolean sawCompetition) {
        Round round = Rounds.round(0);
        Rounds.fill(round.belowFullQueue, 1000, ofThousand, 1);
        queue.onRound(0, round, sawCompetition);
    }

    private static Round lostAtFullQueue(int ofHundred) {
        Round round = Rounds.round(0);
        Rounds.fill(round.atFullQueue, 100, ofHundred, 1);
        return round;
    }
}
