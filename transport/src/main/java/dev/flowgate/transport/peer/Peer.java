package dev.flowgate.transport.peer;

import dev.flowgate.transport.congestion.CongestionControl;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * Another endpoint's identity.
 *
 * @param name what this endpoint calls it
 * @param keys it must prove to hold one of these. There are two while a key is being replaced.
 * @param addresses where to dial it; empty for a peer that dials us. An unresolved address is looked up again and again.
 * @param congestion how this endpoint paces what it sends to the peer
 * @param paths what may carry links to it
 * @param instances how many of its instances to hold a link to, where they share an address
 */
public record Peer(
        String name,
        List<PublicKey> keys,
        List<InetSocketAddress> addresses,
        CongestionControl congestion,
        PathChoice paths,
        int instances) {
    private static final int MAX_INSTANCES = 32;

    public Peer {
        keys = List.copyOf(keys);
        addresses = List.copyOf(addresses);
        if (keys.isEmpty() || keys.size() > 2) {
            throw new IllegalArgumentException("peer " + name + " needs one key or two, and has " + keys.size());
        }
        if (instances < 1 || instances > MAX_INSTANCES) {
            throw new IllegalArgumentException("peer " + name + " needs 1 to " + MAX_INSTANCES + " instances");
        }
    }

    /** A peer of one instance, with the default congestion control and choice of paths. */
    public static Peer of(String name, PublicKey key, InetSocketAddress... addresses) {
        return new Peer(name, List.of(key), List.of(addresses), CongestionControl.DEFAULT, PathChoice.AUTO, 1);
    }
}
