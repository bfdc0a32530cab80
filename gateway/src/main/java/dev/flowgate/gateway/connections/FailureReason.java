package dev.flowgate.gateway.connections;

import dev.flowgate.transport.flow.Reason;

/** The ways in which a connection fails. Each is counted on its own, and most have a log line. */
public enum FailureReason {
    /** An application cut it short. That is its own business, and is not logged. */
    RESET("reset"),
    NO_LINK("no link"),
    NOT_OFFERED("not offered"),
    NOT_ALLOWED("not allowed"),
    UNSUPPORTED("unsupported"),
    UNREACHABLE("unreachable target"),
    BUSY("busy"),
    LINK_LOST("link lost"),
    IDLE("idle"),
    NO_SOCKET("no socket"),
    FOREIGN_CLIENT("foreign client"),
    BAD_PROXY_HEADER("bad proxy header"),
    REVOKED("revoked"),
    SHUTDOWN("shutdown"),
    /** A UDP conversation made room for another. That is how a busy mapping works, and is not logged. */
    EVICTED("evicted"),
    /** A UDP client left a suspended link for one that works. */
    MOVED("moved");

    private final String label;

    FailureReason(String label) {
        this.label = label;
    }

    static FailureReason of(Reason reason) {
        return switch (reason) {
            case RESET -> RESET;
            case NO_LINK -> NO_LINK;
            case NOT_OFFERED -> NOT_OFFERED;
            case NOT_ALLOWED -> NOT_ALLOWED;
            case UNSUPPORTED -> UNSUPPORTED;
            case UNREACHABLE -> UNREACHABLE;
            case BUSY -> BUSY;
            case LINK_LOST -> LINK_LOST;
        };
    }

    boolean isLogged() {
        return this != RESET && this != EVICTED;
    }

    /** Its name in a line of text. */
    String label() {
        return label;
    }

    /** Its name in JSON, metrics and the access log. */
    public String key() {
        return label.replace(' ', '_');
    }
}
