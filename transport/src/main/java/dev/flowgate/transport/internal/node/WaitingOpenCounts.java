package dev.flowgate.transport.internal.node;

import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Counts the opens that wait for a link, by the peer that they name. The limit on such opens bounds it. Any thread. */
final class WaitingOpenCounts {
    /** The empty key is for opens that would take any peer. */
    private final Map<Optional<String>, Integer> counts = new ConcurrentHashMap<>();

    /** Returns whether it is the only one that waits for that peer. */
    boolean add(@Nullable String peer) {
        return counts.merge(Optional.ofNullable(peer), 1, Integer::sum) == 1;
    }

    void remove(@Nullable String peer) {
        counts.computeIfPresent(Optional.ofNullable(peer), (unused, count) -> count == 1 ? null : count - 1);
    }

    boolean includes(String peer) {
        return counts.containsKey(Optional.<String>empty()) || counts.containsKey(Optional.of(peer));
    }
}
