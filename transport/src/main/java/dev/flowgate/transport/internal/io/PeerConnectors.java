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
    private record Dialled(Peer entry, PeerConnector connector, PeerResolver resolver) {}

    private final Node node;
    private final Supplier<TransportFactory> factories;
    private final Map<KnownPeer, Dialled> dialled = new HashMap<>();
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
        for (KnownPeer gone : List.copyOf(dialled.keySet())) {
            if (!peers.contains(gone)) {
                stop(Objects.requireNonNull(dialled.remove(gone)));
            }
        }
        peers.forEach(this::update);
    }

    /** Stops dialling for good. The links stay. */
    synchronized void stop() {
        stopped = true;
        dialled.values().forEach(PeerConnectors::stop);
    }

    private void update(KnownPeer peer) {
        Peer entry = peer.entry();
        Dialled before = dialled.get(peer);
        if (before == null ? entry.addresses().isEmpty() : before.entry().equals(entry)) {
            return;
        }
        PeerConnector connector = before == null ? new PeerConnector(node, peer, factories) : before.connector();
        PeerResolver resolver = before == null
                ? new PeerResolver(peer, NameResolver.system()::watch, node.log(), connector)
                : before.resolver();
        dialled.put(peer, new Dialled(entry, connector, resolver));
        resolver.update();
    }

    private static void stop(Dialled each) {
        each.resolver().close();
        each.connector().stop();
    }
}
