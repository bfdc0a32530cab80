package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.TerminalText;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.transport.support.text.ForeignText;
import java.util.List;
import java.util.function.Predicate;

/** Finds the peers that a command without a listening port can reach. */
final class DialledPeers {
    private static final int MAX_LISTED_PEERS = 20;

    private DialledPeers() {}

    /**
     * Returns the wanted peers that have an address, of which there is at least one.
     *
     * @param written how the user named them, for a message
     */
    static List<PeerEntry> find(Configuration configuration, Predicate<String> wanted, String written)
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

    private static String names(List<PeerEntry> peers) {
        return TerminalText.list(peers.stream().map(PeerEntry::name).toList(), MAX_LISTED_PEERS);
    }
}
