package dev.flowgate.gateway.web;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HttpConnectionLimiterTest {
    private final HttpConnectionLimiter connections = new HttpConnectionLimiter(64);
    private final List<Integer> evicted = new ArrayList<>();
    private final List<HttpConnectionLimiter.Slot> slots =
            IntStream.range(0, 64).mapToObj(this::add).toList();

    @ParameterizedTest
    @CsvSource({"64, 16", "256, 32", "512, 64", "1048576, 64", "-1, 64"})
    void theCapIsAnEighthOfTheDescriptorsFrom16To64(long descriptors, int cap) {
        assertThat(HttpConnectionLimiter.capacityFor(descriptors)).isEqualTo(cap);
    }

    @Test
    void theLongestIdleConnectionMakesRoom() {
        assertThat(evicted).isEmpty();
        connections.update(slots.get(0), 1);
        connections.update(slots.get(1), 0);

        add(64);

        assertThat(evicted).containsExactly(2);
    }

    @Test
    void aStalledResponseGoesBeforeAConnectionThatHasJustArrived() {
        slots.forEach(slot -> connections.update(slot, 1));
        connections.update(slots.get(0), 1);

        add(64);
        add(65);

        assertThat(evicted).containsExactly(1, 2);
    }

    @Test
    void eachConcurrentRequestTakesAPlaceAndAClosedConnectionNone() {
        connections.remove(slots.get(0));

        connections.update(slots.get(63), 4);

        assertThat(evicted).containsExactly(1, 2);
    }

    private HttpConnectionLimiter.Slot add(int number) {
        return connections.add(() -> evicted.add(number));
    }
}
