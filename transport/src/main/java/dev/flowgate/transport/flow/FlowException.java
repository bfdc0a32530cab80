package dev.flowgate.transport.flow;

import java.io.IOException;

/** A flow could not be opened. */
public final class FlowException extends IOException {
    private static final long serialVersionUID = 1;

    private final Reason reason;

    public FlowException(String service, Reason reason) {
        super("cannot open a flow to " + service + ": " + reason.description());
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
