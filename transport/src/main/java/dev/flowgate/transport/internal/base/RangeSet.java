package dev.flowgate.transport.internal.base;

import java.util.Arrays;

/** A set of numbers, held as sorted ranges that do not touch. A range includes its start and excludes its end. */
public final class RangeSet {
    private static final long[] NONE = {};
    private static final int KEPT_WHEN_EMPTY = 16;

    /** Starts at even indexes, ends at odd ones, strictly rising. */
    private long[] bounds = NONE;

    private int length;

    public boolean isEmpty() {
        return length == 0;
    }

    /** The number of ranges. */
    public int size() {
        return length / 2;
    }

    public long start(int range) {
        return bounds[2 * range];
    }

    public long end(int range) {
        return bounds[2 * range + 1];
    }

    public boolean contains(long value) {
        return isInside(boundsUpTo(value));
    }

    /** The first number from {@code value} on that is in the set, or {@link Long#MAX_VALUE}. */
    public long nextPresent(long value) {
        int index = boundsUpTo(value);
        if (isInside(index)) {
            return value;
        }
        return index == length ? Long.MAX_VALUE : bounds[index];
    }

    /** The first number from {@code value} on that is not in the set. */
    public long nextAbsent(long value) {
        int index = boundsUpTo(value);
        return isInside(index) ? bounds[index] : value;
    }

    public void add(long start, long end) {
        paint(start, end, true);
    }

    public void remove(long start, long end) {
        paint(start, end, false);
    }

    /** Drops the lowest ranges until at most that many are left. */
    public void keepHighest(int ranges) {
        if (size() > ranges) {
            remove(start(0), end(size() - ranges - 1));
        }
    }

    public void clear() {
        bounds = NONE;
        length = 0;
    }

    /** Drops the bounds from start to end, and puts one back at each edge where membership now changes. */
    private void paint(long start, long end, boolean present) {
        if (start >= end) {
            return;
        }
        int from = boundsUpTo(start - 1);
        int to = boundsUpTo(end);
        boolean boundAtStart = isInside(from) != present;
        boolean boundAtEnd = isInside(to) != present;
        int tail = from + (boundAtStart ? 1 : 0) + (boundAtEnd ? 1 : 0);
        int newLength = tail + length - to;
        if (newLength > bounds.length) {
            bounds = Arrays.copyOf(bounds, 2 * newLength);
        }
        if (tail != to) {
            System.arraycopy(bounds, to, bounds, tail, length - to);
        }
        if (boundAtStart) {
            bounds[from] = start;
        }
        if (boundAtEnd) {
            bounds[tail - 1] = end;
        }
        length = newLength;
        if (length == 0 && bounds.length > KEPT_WHEN_EMPTY) {
            bounds = NONE;
        }
    }

    /** How many bounds are at most {@code value}. */
    private int boundsUpTo(long value) {
        if (length == 0 || value >= bounds[length - 1]) {
            return length;
        }
        int found = Arrays.binarySearch(bounds, 0, length, value);
        return found >= 0 ? found + 1 : -found - 1;
    }

    private static boolean isInside(int boundsPassed) {
        return boundsPassed % 2 == 1;
    }
}
