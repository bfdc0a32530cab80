package dev.flowgate.mappings.model;

import java.util.List;

/**
 * Another gateway's identity, and how to reach it.
 *
 * @param publicKeys base64 X25519 keys: one, or two while the peer changes its key
 * @param addresses where to dial it; empty for a peer that dials us
 * @param congestion the name of the controller that paces what we send to it
 * @param bitsPerSecond the rate for a controller that needs one, else 0
 * @param instances how many of its instances to hold a link to, where they share an address
 */
public record PeerEntry(
        String name,
        List<String> publicKeys,
        List<Address> addresses,
        String congestion,
        long bitsPerSecond,
        PathPreference path,
        int instances) {
    public static final String DEFAULT_CONGESTION = "bbr";

    public PeerEntry {
        publicKeys = List.copyOf(publicKeys);
        addresses = List.copyOf(addresses);
    }

    /** The kinds of path that a link to the peer may use. */
    public enum PathPreference {
        /** UDP, and TCP while UDP does not get through. */
        AUTO,
        UDP,
        TCP
    }
}
