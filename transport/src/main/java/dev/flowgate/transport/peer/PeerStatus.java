package dev.flowgate.transport.peer;

import java.util.List;

/** A snapshot of a peer and its links. */
public record PeerStatus(String name, State state, List<LinkStatus> links) {
    public PeerStatus {
        links = List.copyOf(links);
    }

    /** Whether a peer can be used. */
    public enum State {
        /** A link works and the peer's services are known. */
        UP,
        /** No link works yet, and this endpoint is dialling. */
        CONNECTING,
        /** Its links are silent. They keep their flows and wait for a path. */
        SUSPENDED,
        /** No link works, and it is for the peer to dial. */
        DOWN
    }
}
