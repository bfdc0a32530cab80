package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Diallers;
import dev.flowgate.transport.internal.node.Journal;
import dev.flowgate.transport.internal.node.KnownPeer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Tells one peer's diallers which addresses its names stand for now. */
final class AddressBook {
    /** Looks a name up. It may block. */
    interface Resolver {
        InetAddress[] resolve(String name) throws UnknownHostException;
    }

    private final KnownPeer peer;
    private final Resolver resolver;
    private final Journal journal;
    private final Diallers diallers;
    private final Map<InetSocketAddress, List<InetSocketAddress>> lastAnswers = new HashMap<>();

    AddressBook(KnownPeer peer, Resolver resolver, Journal journal, Diallers diallers) {
        this.peer = peer;
        this.resolver = resolver;
        this.journal = journal;
        this.diallers = diallers;
    }

    /** Looks the names up again. This may block, so no event loop calls it. */
    synchronized void refresh() {
        List<InetSocketAddress> named = peer.entry().addresses();
        lastAnswers.keySet().retainAll(named);
        diallers.setAddresses(
                named.stream().flatMap(address -> resolve(address).stream()).toList());
    }

    /** A name that fails keeps its last answer: the outage that silences a link often takes DNS with it. */
    private List<InetSocketAddress> resolve(InetSocketAddress address) {
        if (!address.isUnresolved()) {
            return List.of(address);
        }
        String host = address.getHostString();
        try {
            lastAnswers.put(
                    address,
                    Arrays.stream(resolver.resolve(host))
                            .limit(Diallers.MAX_ACTIVE)
                            .map(ip -> new InetSocketAddress(ip, address.getPort()))
                            .toList());
        } catch (UnknownHostException e) {
            String name = peer.entry().name();
            peer.setTrouble("the name " + host + " does not resolve");
            journal.fault(
                    Loop.nowNs(), "name", name, () -> "The name " + host + " of peer " + name + " does not resolve");
        }
        return lastAnswers.getOrDefault(address, List.of());
    }
}
