package dev.flowgate.gateway.metrics;

import dev.flowgate.transport.peer.PeerStatus;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The single copy of the peers' status that all HTTP responses share. A response in progress holds only the peers'
 * names, so slow clients do not each retain a copy. Thread-safe.
 */
public final class PeerSnapshot {
    private final Supplier<List<PeerStatus>> source;
    private volatile Map<String, PeerStatus> byName = Map.of();
    private List<String> names = List.of();

    public PeerSnapshot(Supplier<List<PeerStatus>> source) {
        this.source = source;
    }

    /** Reads every peer's status. Iterating the result gives each peer's latest status, and skips removed peers. */
    public synchronized Iterable<PeerStatus> refresh() {
        Map<String, PeerStatus> fresh = new LinkedHashMap<>();
        source.get().forEach(peer -> fresh.put(peer.name(), peer));
        byName = fresh;
        List<String> freshNames = List.copyOf(fresh.keySet());
        if (!freshNames.equals(names)) {
            names = freshNames;
        }
        return LazyIterables.flatMap(names, name -> {
            PeerStatus peer = byName.get(name);
            return peer == null ? List.of() : List.of(peer);
        });
    }
}
