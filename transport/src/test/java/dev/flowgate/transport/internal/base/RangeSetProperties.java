package dev.flowgate.transport.internal.base;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.LongRange;

class RangeSetProperties {
    private static final int SPAN = 120;

    enum Kind {
        ADD,
        REMOVE,
        KEEP_HIGHEST
    }

    record Step(Kind kind, int start, int length) {}

    @Property(seed = "1", tries = 300)
    void itAgreesWithABitSet(@ForAll("steps") List<Step> steps, @ForAll @LongRange(max = 1L << 62) long base) {
        RangeSet set = new RangeSet();
        BitSet model = new BitSet();
        for (Step step : steps) {
            int end = step.start() + step.length();
            switch (step.kind()) {
                case ADD -> {
                    set.add(base + step.start(), base + end);
                    model.set(step.start(), end);
                }
                case REMOVE -> {
                    set.remove(base + step.start(), base + end);
                    model.clear(step.start(), end);
                }
                case KEEP_HIGHEST -> {
                    set.keepHighest(step.length());
                    while (bounds(model).size() > 2 * step.length()) {
                        model.clear(0, bounds(model).get(1));
                    }
                }
            }
            assertThat(bounds(set, base)).isEqualTo(bounds(model));
        }
        assertThat(set.isEmpty()).isEqualTo(model.isEmpty());
        for (int i = 0; i < 2 * SPAN; i++) {
            int present = model.nextSetBit(i);
            assertThat(set.contains(base + i)).isEqualTo(model.get(i));
            assertThat(set.nextPresent(base + i)).isEqualTo(present < 0 ? Long.MAX_VALUE : base + present);
            assertThat(set.nextAbsent(base + i)).isEqualTo(base + model.nextClearBit(i));
        }
    }

    @Provide
    Arbitrary<List<Step>> steps() {
        Arbitrary<Kind> kinds =
                Arbitraries.of(Kind.ADD, Kind.ADD, Kind.ADD, Kind.REMOVE, Kind.REMOVE, Kind.KEEP_HIGHEST);
        Arbitrary<Integer> lengths = Arbitraries.oneOf(
                Arbitraries.integers().between(0, 3), Arbitraries.integers().between(0, SPAN / 2));
        return Combinators.combine(kinds, Arbitraries.integers().between(0, SPAN), lengths)
                .as(Step::new)
                .list()
                .ofMaxSize(80);
    }

    private static List<Integer> bounds(RangeSet set, long base) {
        if (set.isEmpty()) {
            return List.of();
        }
        List<Integer> bounds = Stream.concat(Stream.of(set.last()), set.belowLast().stream())
                .flatMap(range -> Stream.of((int) (range.end() - base), (int) (range.start() - base)))
                .collect(Collectors.toCollection(ArrayList::new));
        Collections.reverse(bounds);
        assertThat(set.first().start() - base).isEqualTo((long) bounds.get(0));
        assertThat(2 * set.size()).isEqualTo(bounds.size());
        return bounds;
    }

    private static List<Integer> bounds(BitSet bits) {
        return IntStream.rangeClosed(0, bits.length())
                .filter(i -> bits.get(i) != (i > 0 && bits.get(i - 1)))
                .boxed()
                .toList();
    }

    /** In an array, the first loop alone would move 16 TB. */
    @Example
    void aMillionRangesComeAndGoInTheWorstOrders() {
        int count = 1 << 20;
        RangeSet set = new RangeSet();
        for (int i = count; i > 0; i--) {
            set.add(2L * i, 2L * i + 1);
        }
        assertThat(set.size()).isEqualTo(count);

        for (int i = 1; i <= count / 2; i++) {
            set.add(2L * i + 1, 2L * i + 2);
            set.remove(0, 2L * i);
        }
        assertThat(set.size()).isEqualTo(count / 2);
        assertThat(set.nextPresent(0)).isEqualTo(count);
    }
}
