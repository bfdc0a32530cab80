package dev.flowgate.transport.peer;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of a peer and its links.
 *
 * @param reason why it is not up, as a phrase; null if it is
 * @param traffic the sum over all links that it has had, plus the bytes of handshakes
 */
public record PeerStatus(String name, State state, @Nullable String reason, List<LinkStatus> links, Traffic traffic) {
    public PeerStatus {
        links = List.copyOf(links);
    }

    /** Whether a peer can be used. */
    public enum State {
        /** A link works, takes new flows, and the peer's services are known. */
        UP,
        /** No link works yet, and this endpoint is dialling. */
        CONNECTING,
        /** Its links get no answer. They keep their flows and wait for a path. */
        SUSPENDED,
        /** No link works, and this endpoint is waiting for the peer to dial. */
        DOWN
    }
}
