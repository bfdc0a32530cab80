package dev.flowgate.transport.peer;

import dev.flowgate.transport.congestion.CongestionControl;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * Another endpoint's identity.
 *
 * @param name what this endpoint calls it
 * @param key the key that it must prove to hold
 * @param addresses where to dial it; empty for a peer that dials us. An unresolved address is looked up at each dial.
 * @param congestion how this endpoint paces what it sends to the peer
 */
public record Peer(String name, PublicKey key, List<InetSocketAddress> addresses, CongestionControl congestion) {
    public Peer {
        addresses = List.copyOf(addresses);
    }

    /** A peer with the default congestion control. */
    public static Peer of(String name, PublicKey key, InetSocketAddress... addresses) {
        return new Peer(name, key, List.of(addresses), CongestionControl.DEFAULT);
    }
}
