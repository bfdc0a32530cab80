package dev.flowgate.gateway.demo;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** At 12 Mbit/s, a full datagram takes one millisecond. */
class LinkModelTest {
    private static final long SEED = 5;
    private static final long MS = 1_000_000;
    private static final int FULL = LinkModel.MAX_DATAGRAM_BYTES;

    @Test
    void aBurstLeavesAtTheBottlenecksRateAndThenTakesTheDelay() {
        assertThat(burst(model(0, 40), 3, 0)).containsExactly(41 * MS, 42 * MS, 43 * MS);
    }

    @Test
    void theQueueHoldsARoundTripAndDrains() {
        LinkModel model = model(0, 40);

        assertThat(burst(model, 1000, 0)).hasSize(81).endsWith(121 * MS);
        assertThat(burst(model, 1000, 10 * MS)).hasSize(10);
        assertThat(burst(model, 1000, 5000 * MS)).hasSize(81).startsWith(41 * MS);
    }

    @Test
    void thereIsAQueueEvenWithoutDelay() {
        assertThat(burst(model(0, 0), 1000, 0)).hasSize(21);
    }

    @Test
    void whatEthernetWouldNotCarryIsDropped() {
        assertThat(model(0, 0).admit(FULL + 1, 0)).isEmpty();
    }

    @Test
    void theStatedShareIsLost() {
        assertThat(lostOf100000(0)).isZero();
        assertThat(lostOf100000(0.05)).as("seed %d", SEED).isBetween(4700L, 5300L);
        assertThat(lostOf100000(1)).isEqualTo(100_000);
    }

    private static long lostOf100000(double loss) {
        LinkModel model = model(loss, 40);
        return LongStream.range(0, 100_000)
                .filter(ms -> model.admit(FULL, ms * MS).isEmpty())
                .count();
    }

    private static long[] burst(LinkModel model, int count, long nowNs) {
        return LongStream.range(0, count)
                .flatMap(each -> model.admit(FULL, nowNs).stream())
                .toArray();
    }

    private static LinkModel model(double loss, int delayMs) {
        return new LinkModel(new NetworkConditions(loss, Duration.ofMillis(delayMs), 12_000_000), new Random(SEED), 0);
    }
}
