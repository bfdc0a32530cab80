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

/** Runs diallers for each peer that has an address, and watches its names. Any thread. */
final class PeerConnectors {
    private record Dialled(Peer entry, PeerConnector diallers, PeerResolver resolver) {}

    private final Node node;
    private final Supplier<TransportFactory> networks;
    private final Map<KnownPeer, Dialled> dialled = new HashMap<>();
    private boolean stopped;

    PeerConnectors(Node node, Supplier<TransportFactory> networks) {
        this.node = node;
        this.networks = networks;
    }

    /** Catches up with the node's peers. */
    synchronized void update() {
        if (stopped) {
            return;
        }
        Set<KnownPeer> peers = new LinkedHashSet<>(node.roster().all());
        for (KnownPeer gone : List.copyOf(dialled.keySet())) {
            if (!peers.contains(gone)) {
                stop(Objects.requireNonNull(dialled.remove(gone)));
            }
        }
        peers.forEach(this::update);
    }

    /** Stops dialling for good. Links go on. */
    synchronized void stop() {
        stopped = true;
        dialled.values().forEach(PeerConnectors::stop);
    }

    /** Stops dialling, and closes the links that were dialled. */
    synchronized void close() {
        stop();
        dialled.values().forEach(each -> each.diallers().close());
    }

    private void update(KnownPeer peer) {
        Peer entry = peer.entry();
        Dialled before = dialled.get(peer);
        if (before == null ? entry.addresses().isEmpty() : before.entry().equals(entry)) {
            return;
        }
        PeerConnector diallers = before == null ? new PeerConnector(node, peer, networks) : before.diallers();
        PeerResolver resolver = before == null
                ? new PeerResolver(peer, NameResolver.system()::watch, node.journal(), diallers)
                : before.resolver();
        dialled.put(peer, new Dialled(entry, diallers, resolver));
        resolver.update();
    }

    private static void stop(Dialled each) {
        each.resolver().close();
        each.diallers().stop();
    }
}
