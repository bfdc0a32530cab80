package dev.flowgate.transport.flow;

/**
 * Receives the events of a {@link Flow}, on the flow's event loop. If a method throws, the flow is reset and
 * {@link #onAborted} is called.
 */
public interface FlowHandler {
    /** The service has accepted a flow that this side opened. There is no need to wait for this before writing. */
    default void onAccepted() {}

    /**
     * New bytes, or the end of the peer's direction, have arrived. Bytes that are left unread stay readable and apply
     * backpressure to the peer, but cause no further call.
     */
    void onReadable();

    /** {@link Flow#writableBytes} is above 0 again. */
    void onWritable();

    /** Both directions have ended cleanly: all was read, and the peer has acknowledged all that was written. */
    default void onClosed() {}

    /**
     * The flow was refused, reset by the peer, or lost with its link. Nothing more can be written, and no event
     * follows.
     *
     * @param readsWhole whether the peer's direction had ended cleanly and arrived in full. If so, {@link Flow#read}
     *     still returns the rest of it; read it to the end or call {@link Flow#abort} to free it.
     */
    void onAborted(Reason reason, boolean readsWhole);
}
