package dev.flowgate.gateway.metrics;

import dev.flowgate.transport.peer.PeerStatus;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * The one copy of the peers' status that all HTTP responses read. A response that is being sent holds only the peers'
 * names, so slow clients do not each keep a copy alive. Any thread.
 */
public final class PeerSnapshot {
    private final Supplier<List<PeerStatus>> source;
    private volatile Map<String, PeerStatus> byName = Map.of();
    private List<String> names = List.of();

    public PeerSnapshot(Supplier<List<PeerStatus>> source) {
        this.source = source;
    }

    /** Reads every peer now. The result gives the newest status that has been read, and skips peers removed since. */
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
