package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.flow.PeerPreference;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Counts the opens that wait for a link, by the peers that they may use. The limit on such opens bounds it. Any thread. */
final class WaitingOpenCounts {
    private final Map<PeerPreference, Integer> counts = new ConcurrentHashMap<>();

    /** Returns whether it is the only one that waits for those peers. */
    boolean add(PeerPreference peers) {
        return counts.merge(peers, 1, Integer::sum) == 1;
    }

    void remove(PeerPreference peers) {
        counts.computeIfPresent(peers, (unused, count) -> count == 1 ? null : count - 1);
    }

    boolean includes(String peer) {
        return !counts.isEmpty() && counts.keySet().stream().anyMatch(peers -> peers.includes(peer));
    }
}
