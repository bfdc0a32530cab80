package dev.flowgate.transport.internal.io;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The opens that wait for a link, in one queue for each destination, under one limit. When that is reached, the longest
 * queue drops its oldest to make room in a shorter one. So a service that is down cannot keep the clients of others from waiting. Not
 * thread-safe.
 *
 * @param <D> a destination
 * @param <T> an open
 */
final class PendingOpens<D, T> {
    private final int limit;
    private final Map<D, Set<T>> queues = new HashMap<>();
    private int size;

    PendingOpens(int limit) {
        this.limit = limit;
    }

    /** Adds an open, and returns the one for which there is now no room: itself, the oldest of another queue, or none. */
    @Nullable
    T add(D destination, T open) {
        T displaced = null;
        if (size == limit) {
            Map.Entry<D, Set<T>> longest = Collections.max(
                    queues.entrySet(),
                    Comparator.comparingInt(queue -> queue.getValue().size()));
            if (longest.getValue().size()
                    <= queues.getOrDefault(destination, Set.of()).size() + 1) {
                return open;
            }
            displaced = longest.getValue().iterator().next();
            remove(longest.getKey(), displaced);
        }
        queues.computeIfAbsent(destination, unused -> new LinkedHashSet<>()).add(open);
        size++;
        return displaced;
    }

    void remove(D destination, T open) {
        Set<T> queue = queues.get(destination);
        if (queue != null && queue.remove(open)) {
            size--;
            if (queue.isEmpty()) {
                queues.remove(destination);
            }
        }
    }

    List<D> destinations() {
        return new ArrayList<>(queues.keySet());
    }

    /** Takes out a destination's opens, oldest first. */
    Set<T> removeAll(D destination) {
        Set<T> queue = queues.remove(destination);
        if (queue == null) {
            return Set.of();
        }
        size -= queue.size();
        return queue;
    }
}
