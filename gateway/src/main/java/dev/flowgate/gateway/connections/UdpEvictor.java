package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.connections.UdpLruIndex.OfMapping;
import dev.flowgate.gateway.connections.UdpLruIndex.OfPeer;
import dev.flowgate.gateway.connections.UdpLruIndex.Scope;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.support.quota.PeerShare;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the UDP conversation to end when a limit is reached: the longest idle of those that count toward that limit.
 * A UDP client never signals that it is done, so most entries of a full table are no longer in use. Thread-safe.
 */
final class UdpEvictor {
    /**
     * TCP connections count toward every limit except a mapping's own, and may take the room that an eviction frees. So
     * those shared limits evict only conversations that have been idle for this long.
     */
    private static final long MIN_IDLE_NS = Duration.ofMillis(250).toNanos();

    /** Evictions start {@code max-flows} divided by this before the limit, to leave room for opens in flight. */
    private static final int FLOW_HEADROOM_DIVISOR = 64;

    /** Each refusal loses a client's datagram, so one refusal evicts up to this many conversations. */
    private static final int MAX_PER_REFUSAL = 16;

    private final UdpLruIndex lru = new UdpLruIndex();
    private final AtomicInteger flows = new AtomicInteger();
    private final Map<String, Integer> flowsByPeer = new ConcurrentHashMap<>();
    private volatile int maxFlows = Integer.MAX_VALUE;
    private volatile boolean severalPeers;

    void setFlowLimit(int newMaxFlows, boolean hasSeveralPeers) {
        maxFlows = newMaxFlows;
        severalPeers = hasSeveralPeers;
    }

    void onAdmitted(Connection connection) {
        if (connection.owner().isUdp()) {
            lru.add(connection);
        }
    }

    void onDatagram(Connection connection) {
        lru.touch(connection);
    }

    /** Counts a connection's flow, whether the connection is TCP or UDP. */
    void onFlow(Connection connection, String peer) {
        flows.incrementAndGet();
        flowsByPeer.merge(peer, 1, Integer::sum);
        if (connection.owner().isUdp()) {
            lru.addToPeer(connection, new OfPeer(peer, connection.mapping() instanceof Mapping.Ingress));
        }
    }

    /** @param peer the peer that was passed to {@link #onFlow}, or null if that was not called */
    void onRemoved(Connection connection, @Nullable String peer) {
        if (peer != null) {
            flows.decrementAndGet();
            flowsByPeer.computeIfPresent(peer, (unused, count) -> count == 1 ? null : count - 1);
        }
        if (connection.owner().isUdp()) {
            lru.remove(connection);
        }
    }

    boolean evictForMaxConnections(MappingConnections mapping) {
        return evict(List.of(new OfMapping(mapping)), 0, null);
    }

    boolean evictForMemory() {
        return evict(List.of(UdpLruIndex.ALL), MIN_IDLE_NS, null);
    }

    /** Makes room on a link to a matching peer, after the transport has refused an open as busy. */
    boolean evictForOpen(Predicate<String> peers) {
        List<String> names = flowsByPeer.keySet().stream().filter(peers).toList();
        List<OfPeer> scopes = names.stream().map(peer -> new OfPeer(peer, true)).toList();
        if (scopes.stream().noneMatch(lru::hasAny)) { // Flows that the peer opened may be what fills max-flows.
            scopes = names.stream().map(peer -> new OfPeer(peer, false)).toList();
        }
        return evict(scopes, MIN_IDLE_NS, null);
    }

    /** Makes room at the peer, after it has refused one of the mapping's flows as busy. */
    void evictAfterRefusal(MappingConnections mapping) {
        int left = Math.min(MAX_PER_REFUSAL, 1 + mapping.count() / MAX_PER_REFUSAL);
        while (left > 0 && evict(List.of(new OfMapping(mapping)), MIN_IDLE_NS, null)) {
            left--;
        }
    }

    /**
     * Called when a peer's flow has arrived, to make room for its next one. This must happen before {@code max-flows}
     * is reached, because the transport then refuses flows without telling the gateway.
     */
    void evictForNextFlow(Connection arrived, String peer) {
        int peerWeight = PeerShare.ownWeight(severalPeers);
        long free = maxFlows - PeerShare.countedUse(flows.get(), flowsByPeer.getOrDefault(peer, 0), severalPeers);
        if (free < peerWeight + maxFlows / FLOW_HEADROOM_DIVISOR) {
            boolean full = free < peerWeight && arrived.owner().isUdp();
            evict(List.of(new OfPeer(peer, false), new OfPeer(peer, true)), full ? 0 : MIN_IDLE_NS, arrived);
        }
    }

    private boolean evict(List<? extends Scope> scopes, long minIdleNs, @Nullable Connection spared) {
        Connection longestIdle = lru.takeLongestIdle(scopes, minIdleNs, spared);
        if (longestIdle != null) {
            longestIdle.abortAndFreeSlot(FailureReason.EVICTED, "it was the longest idle when a limit was reached");
        }
        return longestIdle != null;
    }
}
