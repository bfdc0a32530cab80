package dev.flowgate.transport.internal.wire;

/** The peer sent what the protocol forbids. The message never quotes the peer. */
public final class ProtocolViolation extends Exception {
    private static final long serialVersionUID = 1;

    public ProtocolViolation(String what) {
        super(what, null, false, false);
    }
}
