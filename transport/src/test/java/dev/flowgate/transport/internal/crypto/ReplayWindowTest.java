package dev.flowgate.transport.internal.crypto;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class ReplayWindowTest {
    private static final int SIZE = 16_384;

    @Property(seed = "6479", tries = 100)
    void agreesWithASetOfAllNumbersSeen(@ForAll("steps") List<Integer> steps) {
        ReplayWindow window = new ReplayWindow();
        Set<Long> seen = new HashSet<>();
        long highest = 0;
        for (int step : steps) {
            long number = Math.max(0, highest + step);
            window.mark(number);
            seen.add(number);
            highest = Math.max(highest, number);
            assertThat(window.isFresh(number)).isFalse();
        }

        List<Long> wrong = new ArrayList<>();
        for (long number = highest - SIZE - 200; number < highest + 200; number++) {
            if (window.isFresh(number) != (number >= 0 && number > highest - SIZE && !seen.contains(number))) {
                wrong.add(number);
            }
        }
        assertThat(wrong).isEmpty();
    }

    /** Distances from the highest number: near it, near the window's edges, and anywhere. */
    @Provide
    Arbitrary<List<Integer>> steps() {
        return Arbitraries.oneOf(
                        Arbitraries.integers().between(-130, 130),
                        Arbitraries.integers().between(-SIZE - 130, -SIZE + 130),
                        Arbitraries.integers().between(SIZE - 130, SIZE + 130),
                        Arbitraries.integers().between(-2 * SIZE, 2 * SIZE))
                .list()
                .ofMaxSize(100);
    }

    @Test
    void aLeapToTheLastNumberTakesBoundedTime() {
        ReplayWindow window = new ReplayWindow();

        window.mark(Long.MAX_VALUE);

        assertThat(window.isFresh(Long.MAX_VALUE)).isFalse();
        assertThat(window.isFresh(Long.MAX_VALUE - SIZE + 1)).isTrue();
        assertThat(window.isFresh(Long.MAX_VALUE - SIZE)).isFalse();
        assertThat(window.isFresh(Long.MIN_VALUE)).isFalse();
    }
}
