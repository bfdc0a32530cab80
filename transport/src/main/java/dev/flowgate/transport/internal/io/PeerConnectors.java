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
import java.util.function.Function;

/** Keeps a {@link PeerConnector} and a {@link PeerResolver} for each peer that has an address. Any thread. */
final class PeerConnectors {
    private record Entry(Peer config, PeerConnector connector, PeerResolver resolver) {}

    private final Node node;
    private final Function<ProxyRoute, TransportFactory> factories;
    private final Map<KnownPeer, Entry> entries = new HashMap<>();
    private boolean stopped;

    PeerConnectors(Node node, Function<ProxyRoute, TransportFactory> factories) {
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
        Entry after = before == null ? newEntry(peer) : new Entry(entry, before.connector(), before.resolver());
        entries.put(peer, after);
        after.resolver().update();
    }

    private Entry newEntry(KnownPeer peer) {
        ProxyRoute proxy = new ProxyRoute();
        PeerConnector connector = new PeerConnector(node, peer, () -> factories.apply(proxy));
        return new Entry(
                peer.config(),
                connector,
                new PeerResolver(peer, NameResolver.system()::watch, node.log(), connector, proxy));
    }

    private static void stop(Entry each) {
        each.resolver().close();
        each.connector().stop();
    }
}
