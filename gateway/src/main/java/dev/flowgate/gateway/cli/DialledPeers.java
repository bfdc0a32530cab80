package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.TerminalText;
import dev.flowgate.gateway.runtime.TransportAdapter;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.NetworkEntry;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.mappings.model.PeerList;
import dev.flowgate.transport.support.text.ForeignText;
import io.netty.util.NetUtil;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Finds the peers that a command without a listening port can reach. */
final class DialledPeers {
    private static final int MAX_LISTED_PEERS = 20;

    private DialledPeers() {}

    /** Whether the command may have to go through the network's relays. */
    private static boolean needsNetwork(Configuration configuration, PeerList wanted) {
        return configuration.network() != null
                && !(wanted.hasOnlyNames()
                        && wanted.names().stream()
                                .allMatch(name -> configuration.peers().stream()
                                        .anyMatch(peer -> peer.name().equals(name) && !peer.member())));
    }

    /**
     * Returns the peers for a command that needs the wanted ones. At least one has an address. In a network, all listed
     * members are included, since any of them may be a relay. Unwanted non-members are included without addresses,
     * so that no member can take their names.
     */
    static List<PeerEntry> find(Configuration configuration, PeerList wanted) throws UnusableFileException {
        if (!needsNetwork(configuration, wanted)) {
            return findListed(
                    configuration,
                    wanted::includes,
                    wanted.patterns().isEmpty() ? "*" : String.join(", ", wanted.patterns()));
        }
        List<PeerEntry> peers = configuration.peers().stream()
                .map(peer -> peer.member() || wanted.includes(peer.name()) ? peer : peer.withoutAddresses())
                .toList();
        Address listen = configuration.listen();
        NetworkEntry network = Objects.requireNonNull(configuration.network());
        if (listen != null
                && network.credentials().memberships().stream()
                        .anyMatch(own -> own.rights().relay())
                && peers.stream().noneMatch(peer -> peer.name().equals(configuration.name()))) {
            return Stream.concat(peers.stream(), Stream.of(runningRelay(configuration, listen)))
                    .toList();
        }
        if (peers.stream().allMatch(peer -> peer.addresses().isEmpty())) {
            throw new UnusableFileException(ForeignText.escape("no peer has an address in " + configuration.file()
                    + ", so this command has no way into the network: run it on a member that dials a relay"));
        }
        return peers;
    }

    /**
     * Returns the wanted peers that have an address, of which there is at least one.
     *
     * @param written how the user named them, for a message
     */
    private static List<PeerEntry> findListed(Configuration configuration, Predicate<String> wanted, String written)
            throws UnusableFileException {
        List<PeerEntry> named = configuration.peers().stream()
                .filter(peer -> wanted.test(peer.name()))
                .toList();
        if (named.isEmpty()) {
            String known =
                    configuration.peers().isEmpty() ? "it has no peers" : "it has " + names(configuration.peers());
            throw new UnusableFileException(
                    ForeignText.escape(configuration.file() + " has no peer named \"" + written + "\": " + known));
        }
        List<PeerEntry> dialled =
                named.stream().filter(peer -> !peer.addresses().isEmpty()).toList();
        if (dialled.isEmpty()) {
            throw new UnusableFileException(ForeignText.escape("peer " + names(named) + " has no address in "
                    + configuration.file() + ", so it cannot be dialled from here: run this command on "
                    + named.get(0).name()));
        }
        return dialled;
    }

    /** On a relay's own host, the way into the network is the relay that runs there. */
    private static PeerEntry runningRelay(Configuration configuration, Address listen) {
        InetAddress ip = NetUtil.createInetAddressFromIpAddressString(listen.host());
        String host = ip == null || !ip.isAnyLocalAddress()
                ? listen.host()
                : ip instanceof Inet6Address ? "::1" : "127.0.0.1";
        String key = TransportAdapter.keys(configuration).get(0).publicKey().toString();
        return PeerEntry.of(configuration.name(), key, PeerEntry.PathPreference.AUTO, new Address(host, listen.port()));
    }

    private static String names(List<PeerEntry> peers) {
        return TerminalText.list(peers.stream().map(PeerEntry::name).toList(), MAX_LISTED_PEERS);
    }
}
