package dev.flowgate.transport.internal.link;

/** Why a link was closed. */
public enum Ending {
    SHUT_DOWN("this endpoint is shutting down"),
    CLOSED_BY_PEER("the peer closed it"),
    TIMED_OUT("the peer stayed silent"),
    PEER_RESTARTED("the peer has restarted or forgotten it"),
    VIOLATION("the peer broke the protocol"),
    ACCUSED("the peer says that this endpoint broke the protocol"),
    WORN_OUT("its packet numbers are used up");

    private final String description;

    Ending(String description) {
        this.description = description;
    }

    public String description() {
        return description;
    }
}
