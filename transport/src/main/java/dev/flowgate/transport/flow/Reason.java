package dev.flowgate.transport.flow;

/** Why a flow did not open, or did not end cleanly. */
public enum Reason {
    /** An application reset the flow. */
    RESET("the other end was reset"),
    /** No peer with a working link offers the service to this endpoint. */
    NOT_OFFERED("the service is not offered, or not to this gateway"),
    /** The peer offers the service, but does not allow this endpoint to use it. */
    NOT_ALLOWED("the service does not allow this gateway"),
    /** The service could not reach its target, such as the server behind a proxy. */
    UNREACHABLE("the service cannot reach its target"),
    /** A limit on flows, waiting opens or memory was reached. */
    BUSY("a limit on flows or memory was reached"),
    /** There is no link to a peer that could offer the service. */
    NO_LINK("there is no link to the peer"),
    /** The flow's link ended. */
    LINK_LOST("the link was lost"),
    /** The peer's release does not support this kind of flow, or the service does not accept the {@link FlowSpec}. */
    UNSUPPORTED("the peer or its service does not support this kind of flow"),
    /**
     * None of the uplinks in the flow's {@link UplinkPolicy} has worked for the resume timeout. Or the peer's release
     * has only one path, and that is on another uplink.
     */
    NO_UPLINK("the link has no working path on an uplink that the flow may use");

    private final String description;

    Reason(String description) {
        this.description = description;
    }

    /** The reason as a phrase for a log line. */
    public String description() {
        return description;
    }
}
