package dev.flowgate.gateway.metrics;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Function;

/**
 * Views of an {@link Iterable} that compute each element on demand. A stream's iterator is not lazy enough: after
 * {@code flatMap} it buffers each inner stream completely.
 */
public final class LazyIterables {
    private LazyIterables() {}

    public static <T, R> Iterable<R> map(Iterable<T> source, Function<T, R> mapper) {
        return flatMap(source, element -> List.of(mapper.apply(element)));
    }

    public static <T> Iterable<T> concat(Iterable<T> first, Iterable<T> second) {
        return flatMap(List.of(first, second), part -> part);
    }

    public static <T, R> Iterable<R> flatMap(Iterable<T> source, Function<T, Iterable<R>> mapper) {
        return () -> new Iterator<R>() {
            private final Iterator<T> outer = source.iterator();
            private Iterator<R> inner = Collections.emptyIterator();

            @Override
            public boolean hasNext() {
                while (!inner.hasNext()) {
                    if (!outer.hasNext()) {
                        return false;
                    }
                    inner = mapper.apply(outer.next()).iterator();
                }
                return true;
            }

            @Override
            public R next() {
                if (!hasNext()) {
                    throw new NoSuchElementException();
                }
                return inner.next();
            }
        };
    }

    /** Takes up to {@code count} elements from the iterator. */
    static <T> List<T> take(Iterator<T> source, int count) {
        List<T> taken = new ArrayList<>();
        while (taken.size() < count && source.hasNext()) {
            taken.add(source.next());
        }
        return taken;
    }
}
