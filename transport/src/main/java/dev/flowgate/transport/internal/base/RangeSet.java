package dev.flowgate.transport.internal.base;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A set of numbers, held as ranges that do not touch. A range includes its start and excludes its end.
 *
 * <p>A peer chooses the order in which numbers come, so the ranges are in a tree, and an operation takes logarithmic time
 * for each range that it touches. The highest range is kept outside the tree, so numbers in order never reach it.
 */
public final class RangeSet {
    /** A tree node, its boxed key and its value. */
    private static final int HEAP_BYTES_PER_RANGE = 96;

    /** A view of one range, valid until the set changes. */
    public static final class Range {
        private long start;
        private long end;

        private Range(long start, long end) {
            this.start = start;
            this.end = end;
        }

        public long start() {
            return start;
        }

        public long end() {
            return end;
        }
    }

    /** Null only if the set is empty. */
    private @Nullable Range highest;

    /** The other ranges, by start. Null if there are none. */
    private @Nullable NavigableMap<Long, Range> lower;

    public boolean isEmpty() {
        return highest == null;
    }

    /** The number of ranges. */
    public int size() {
        return (highest == null ? 0 : 1) + (lower == null ? 0 : lower.size());
    }

    public long heapBytes() {
        return (long) size() * HEAP_BYTES_PER_RANGE;
    }

    /** The lowest range of a set that is not empty. */
    public Range first() {
        return lower == null ? last() : lower.firstEntry().getValue();
    }

    /** The highest range of a set that is not empty. */
    public Range last() {
        return Objects.requireNonNull(highest);
    }

    /** The ranges below {@link #last}, from the top down. */
    public Collection<Range> belowLast() {
        return lower == null ? List.of() : lower.descendingMap().values();
    }

    public boolean contains(long value) {
        return nextAbsent(value) != value;
    }

    /** The first number from {@code value} on that is in the set, or {@link Long#MAX_VALUE}. */
    public long nextPresent(long value) {
        if (highest == null || value >= highest.end) {
            return Long.MAX_VALUE;
        }
        if (contains(value)) {
            return value;
        }
        Long next = lower == null ? null : lower.higherKey(value);
        return next == null ? highest.start : next;
    }

    /** The first number from {@code value} on that is not in the set. */
    public long nextAbsent(long value) {
        Range range = floor(value);
        return range == null ? value : Math.max(value, range.end);
    }

    public void add(long start, long end) {
        if (start >= end) {
            return;
        }
        Range touched = floor(end);
        long newEnd = touched == null ? end : Math.max(end, touched.end);
        while (touched != null && touched.start > start) {
            delete(touched);
            touched = floor(end);
        }
        if (touched != null && touched.end >= start) {
            touched.end = newEnd;
        } else {
            insert(new Range(start, newEnd));
        }
    }

    public void remove(long start, long end) {
        if (start >= end) {
            return;
        }
        for (Range range = floor(end - 1); range != null && range.end > start; range = floor(end - 1)) {
            if (range.equals(highest) && range.start >= start && range.end > end) {
                range.start = end; // the highest range has no key to change
                continue;
            }
            long formerEnd = range.end;
            if (range.start < start) {
                range.end = start;
            } else {
                delete(range);
            }
            if (formerEnd > end) {
                insert(new Range(end, formerEnd));
            }
        }
    }

    /** Drops the lowest ranges until at most that many are left. */
    public void keepHighest(int ranges) {
        while (size() > ranges) {
            delete(first());
        }
    }

    public void clear() {
        highest = null;
        lower = null;
    }

    /** The last range that starts at or before the value. */
    private @Nullable Range floor(long value) {
        if (highest == null || value >= highest.start) {
            return highest;
        }
        Map.Entry<Long, Range> entry = lower == null ? null : lower.floorEntry(value);
        return entry == null ? null : entry.getValue();
    }

    private void insert(Range range) {
        Range below = range;
        if (highest == null || range.start > highest.start) {
            below = highest;
            highest = range;
        }
        if (below != null) {
            if (lower == null) {
                lower = new TreeMap<>();
            }
            lower.put(below.start, below);
        }
    }

    private void delete(Range range) {
        if (lower == null) {
            highest = null;
            return;
        }
        if (range.equals(highest)) {
            highest = lower.pollLastEntry().getValue();
        } else {
            lower.remove(range.start);
        }
        if (lower.isEmpty()) {
            lower = null;
        }
    }
}
