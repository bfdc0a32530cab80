package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.PeerConnector;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.support.dns.NameResolver;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;

/** Keeps a {@link PeerConnector} and a {@link PeerResolver} for each peer that has an address. Any thread. */
final class PeerConnectors {
    private record Entry(Peer config, PeerConnector connector, PeerResolver resolver) {}

    private final Node node;
    private final Supplier<TransportFactory> factories;
    private final Map<KnownPeer, Entry> entries = new HashMap<>();
    private boolean stopped;

    PeerConnectors(Node node, Supplier<TransportFactory> factories) {
        this.node = node;
        this.factories = factories;
    }

    /** Applies the node's current list of peers. */
    synchronized void update() {
        if (stopped) {
            return;
        }
        Set<KnownPeer> peers = new LinkedHashSet<>(node.peerTable().all());
        for (KnownPeer gone : List.copyOf(entries.keySet())) {
            if (!peers.contains(gone)) {
                stop(Objects.requireNonNull(entries.remove(gone)));
            }
        }
        peers.forEach(this::update);
    }

    /** Stops dialling for good. The links stay. */
    synchronized void stop() {
        stopped = true;
        entries.values().forEach(PeerConnectors::stop);
    }

    private void update(KnownPeer peer) {
        Peer entry = peer.config();
        Entry before = entries.get(peer);
        if (before == null ? entry.addresses().isEmpty() : before.config().equals(entry)) {
            return;
        }
        PeerConnector connector = before == null ? new PeerConnector(node, peer, factories) : before.connector();
        PeerResolver resolver = before == null
                ? new PeerResolver(peer, NameResolver.system()::watch, node.log(), connector)
                : before.resolver();
        entries.put(peer, new Entry(entry, connector, resolver));
        resolver.update();
    }

    private static void stop(Entry each) {
        each.resolver().close();
        each.connector().stop();
    }
}
