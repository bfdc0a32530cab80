package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Diallers;
import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.Network;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.peer.Peer;
import java.net.InetAddress;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Keeps diallers, and a lookup of their names, going for each peer that has an address. Any thread. */
final class Outreach {
    /** The JDK caches answers, so most of these never leave the process. */
    private static final int LOOKUP_SECONDS = 2;

    private record Dialled(Peer entry, Diallers diallers, AddressBook book, Future<?> lookup) {}

    private final Node node;
    private final ScheduledExecutorService lookups;
    private final Supplier<Network> networks;
    private final Map<KnownPeer, Dialled> dialled = new HashMap<>();
    private boolean stopped;

    Outreach(Node node, ScheduledExecutorService lookups, Supplier<Network> networks) {
        this.node = node;
        this.lookups = lookups;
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
        dialled.values().forEach(Outreach::stop);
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
        Diallers diallers;
        AddressBook book;
        if (before == null) {
            diallers = new Diallers(node, peer, networks);
            book = new AddressBook(peer, InetAddress::getAllByName, node.journal(), diallers);
        } else {
            before.lookup().cancel(false);
            diallers = before.diallers();
            book = before.book();
        }
        Future<?> lookup = lookups.scheduleWithFixedDelay(book::refresh, 0, LOOKUP_SECONDS, TimeUnit.SECONDS);
        dialled.put(peer, new Dialled(entry, diallers, book, lookup));
    }

    private static void stop(Dialled each) {
        each.lookup().cancel(false);
        each.diallers().stop();
    }
}
