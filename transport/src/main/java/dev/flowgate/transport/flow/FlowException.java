package dev.flowgate.transport.flow;

import java.io.IOException;

/** A flow could not be opened, or was aborted. */
public final class FlowException extends IOException {
    private static final long serialVersionUID = 1;

    private final Reason reason;

    /** For a flow that was never opened. */
    public FlowException(String service, Reason reason) {
        this(reason, "cannot open a flow to " + service);
    }

    private FlowException(Reason reason, String what) {
        super(what + ": " + reason.description());
        this.reason = reason;
    }

    /** For a flow that was opened, and then refused, reset or lost. */
    public static FlowException aborted(String service, Reason reason) {
        return new FlowException(reason, "the flow of service " + service + " was aborted");
    }

    public Reason reason() {
        return reason;
    }
}
