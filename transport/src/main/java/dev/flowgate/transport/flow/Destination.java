package dev.flowgate.transport.flow;

import org.jspecify.annotations.Nullable;

/** Where a flow is to go: a service, at one of the peers that the preference includes. */
public record Destination(String service, PeerPreference peers) {
    /** The service at one peer, or at any if that is null. */
    public static Destination of(String service, @Nullable String peer) {
        return new Destination(service, peer == null ? PeerPreference.any() : PeerPreference.of(peer));
    }
}
