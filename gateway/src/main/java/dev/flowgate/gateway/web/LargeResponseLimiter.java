package dev.flowgate.gateway.web;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.LongSupplier;
import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;

/**
 * Limits how many responses hold a large list at once. When another response needs room, a list is dropped if it has
 * been read to its end or its client has stalled. Thread-safe.
 */
final class LargeResponseLimiter<T> {
    static final int MAX_LISTS = 2;
    static final Duration MAX_PAUSE = Duration.ofSeconds(1);

    private final LongSupplier clockNs;
    private final List<HeldList> held = new ArrayList<>();

    LargeResponseLimiter(LongSupplier clockNs) {
        this.clockNs = clockNs;
    }

    /** Returns whether there is room for another list, after dropping one if that is needed and allowed. */
    synchronized boolean makeRoom() {
        for (int n = 0; n < held.size() && held.size() >= MAX_LISTS; n++) {
            HeldList list = held.get(n);
            if (list.finished || clockNs.getAsLong() - list.lastReadNs > MAX_PAUSE.toNanos()) {
                list.elements = List.of();
                held.remove(n);
            }
        }
        return held.size() < MAX_LISTS;
    }

    /** Call it after {@link #makeRoom} has returned true. Once the list has been dropped, reading it fails. */
    synchronized Iterable<T> hold(List<T> elements) {
        HeldList list = new HeldList(elements);
        held.add(list);
        return list;
    }

    private final class HeldList implements Iterable<T> {
        private final int size;
        private List<T> elements;
        private long lastReadNs = clockNs.getAsLong();
        private boolean finished;

        HeldList(List<T> elements) {
            this.elements = elements;
            this.size = elements.size();
        }

        @Override
        public Iterator<T> iterator() {
            return new Iterator<>() {
                private int index;

                @Override
                public boolean hasNext() {
                    return index < size;
                }

                @Override
                public T next() {
                    if (!hasNext()) {
                        throw new NoSuchElementException();
                    }
                    return get(index++);
                }
            };
        }

        private T get(int index) {
            synchronized (LargeResponseLimiter.this) {
                if (elements.isEmpty()) {
                    throw new DroppedException();
                }
                lastReadNs = clockNs.getAsLong();
                finished = index == size - 1;
                return elements.get(index);
            }
        }
    }

    /** The response's list was dropped, so the response cannot be completed. */
    static final class DroppedException extends ResponseStatusException {
        private static final long serialVersionUID = 1;

        DroppedException() {
            super(HttpStatus.SERVICE_UNAVAILABLE, "the client paused while other requests waited");
        }
    }
}
