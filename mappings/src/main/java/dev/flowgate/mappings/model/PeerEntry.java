package dev.flowgate.mappings.model;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Another gateway's identity, and how to reach it.
 *
 * @param publicKeys base64 X25519 keys: one, or two while the peer rotates its key
 * @param addresses where to dial it; empty for a peer that dials this gateway
 * @param congestion the name of the congestion controller for traffic to the peer
 * @param bitsPerSecond the rate for a controller that needs one, else 0
 * @param instances how many of the peer's instances to keep links to, if they share an address
 * @param keepAlive how long an idle link may be quiet; null to leave that to the peer or the default
 * @param proxy what its TCP paths go through; null to connect directly
 * @param member whether it must show a membership, if this gateway has one
 */
public record PeerEntry(
        String name,
        List<String> publicKeys,
        List<Address> addresses,
        String congestion,
        long bitsPerSecond,
        PathPreference path,
        int instances,
        @Nullable Duration keepAlive,
        @Nullable ProxyUrl proxy,
        boolean member) {
    public static final String DEFAULT_CONGESTION = "bbr";

    public PeerEntry {
        publicKeys = List.copyOf(publicKeys);
        addresses = List.copyOf(addresses);
    }

    /** A peer with default settings. */
    public static PeerEntry of(String name, String publicKey, PathPreference path, Address... addresses) {
        return new PeerEntry(
                name, List.of(publicKey), List.of(addresses), DEFAULT_CONGESTION, 0, path, 1, null, null, true);
    }

    /** A copy without addresses, so that it is not dialled. */
    public PeerEntry withoutAddresses() {
        return new PeerEntry(name, publicKeys, List.of(), congestion, bitsPerSecond, path, 1, keepAlive, null, member);
    }

    /** The kinds of path that a link to the peer may use. */
    public enum PathPreference {
        /** UDP, with TCP as a fallback while UDP is blocked. */
        AUTO,
        UDP,
        TCP
    }
}
