package dev.flowgate.gateway.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class LargeResponseLimiterTest {
    private final AtomicLong nowNs = new AtomicLong();
    private final LargeResponseLimiter<Integer> lists = new LargeResponseLimiter<>(nowNs::get);
    private final Iterator<Integer> first = lists.hold(List.of(1, 2)).iterator();
    private final Iterator<Integer> second = lists.hold(List.of(3, 4)).iterator();

    @Test
    void aThirdListWaitsUntilOneHasBeenRead() {
        first.next();
        assertThat(lists.makeRoom()).isFalse();

        first.next();

        assertThat(lists.makeRoom()).isTrue();
        assertThat(second).toIterable().containsExactly(3, 4);
    }

    @Test
    void aListWhoseReaderPausesForOverASecondGivesWay() {
        nowNs.set(1_000_000_000);
        first.next();
        assertThat(lists.makeRoom()).isFalse();

        nowNs.incrementAndGet();

        assertThat(lists.makeRoom()).isTrue();
        assertThatThrownBy(second::next).isInstanceOf(LargeResponseLimiter.DroppedException.class);
        assertThat(first.next()).isEqualTo(2);
    }

    @Test
    void aPauseCostsNothingWhileNobodyWaits() {
        nowNs.set(60_000_000_000L);

        assertThat(first).toIterable().containsExactly(1, 2);
    }
}
