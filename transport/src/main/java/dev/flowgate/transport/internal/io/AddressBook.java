package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Dialler;
import dev.flowgate.transport.internal.node.Instances;
import dev.flowgate.transport.internal.node.Journal;
import dev.flowgate.transport.peer.Peer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;

/** Keeps a dialler for each address that one peer's names stand for now. */
final class AddressBook {
    private static final int MAX_ADDRESSES = 64;

    /** Looks a name up. It may block. */
    interface Resolver {
        InetAddress[] resolve(String name) throws UnknownHostException;
    }

    private final Peer peer;
    private final Resolver resolver;
    private final Journal journal;
    private final BiFunction<InetSocketAddress, Instances, Dialler> newDialler;
    private final Instances instances = new Instances();
    private final Map<InetSocketAddress, List<InetSocketAddress>> lastAnswers = new HashMap<>();
    private final Map<InetSocketAddress, Dialler> diallers = new HashMap<>();
    private boolean closed;

    AddressBook(
            Peer peer,
            Resolver resolver,
            Journal journal,
            BiFunction<InetSocketAddress, Instances, Dialler> newDialler) {
        this.peer = peer;
        this.resolver = resolver;
        this.journal = journal;
        this.newDialler = newDialler;
    }

    /** Looks the names up again. This may block, so no event loop calls it, and one thread at a time does. */
    void refresh() {
        Set<InetSocketAddress> current = new LinkedHashSet<>();
        peer.addresses().forEach(address -> current.addAll(resolve(address)));
        update(current);
    }

    synchronized void close() {
        closed = true;
        diallers.values().forEach(Dialler::close);
    }

    /** A name that fails keeps its last answer: the outage that silences a link often takes DNS with it. */
    private List<InetSocketAddress> resolve(InetSocketAddress address) {
        if (!address.isUnresolved()) {
            return List.of(address);
        }
        try {
            lastAnswers.put(
                    address,
                    Arrays.stream(resolver.resolve(address.getHostString()))
                            .limit(MAX_ADDRESSES)
                            .map(ip -> new InetSocketAddress(ip, address.getPort()))
                            .toList());
        } catch (UnknownHostException e) {
            journal.fault(
                    Loop.nowNs(),
                    "name",
                    peer.name(),
                    () -> "The name " + address.getHostString() + " of peer " + peer.name() + " does not resolve");
        }
        return lastAnswers.getOrDefault(address, List.of());
    }

    private synchronized void update(Set<InetSocketAddress> current) {
        if (closed) {
            return;
        }
        diallers.entrySet()
                .removeIf(entry ->
                        !current.contains(entry.getKey()) && entry.getValue().isDone());
        for (InetSocketAddress address : current) {
            if (diallers.size() < MAX_ADDRESSES) {
                diallers.computeIfAbsent(address, unused -> newDialler.apply(address, instances));
            }
        }
        diallers.forEach((address, dialler) -> dialler.setWanted(current.contains(address)));
    }
}
