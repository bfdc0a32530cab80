package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import org.jspecify.annotations.Nullable;

/**
 * The events that a flow's handler has not received yet. They are held until a handler is set. Nothing is delivered
 * after {@code onAborted} or {@code onClosed}.
 */
final class PendingEvents {
    private @Nullable FlowHandler handler;
    private boolean accepted;
    private boolean readable;
    private boolean writable;
    private boolean closed;
    private @Nullable Reason aborted;
    private boolean readsWhole;
    private boolean stopped;

    void setHandler(FlowHandler newHandler) {
        handler = newHandler;
    }

    void accepted() {
        accepted = true;
    }

    void readable() {
        readable = true;
    }

    void writable() {
        writable = true;
    }

    void closed() {
        closed = true;
    }

    void aborted(Reason reason, boolean fullyReceived) {
        aborted = reason;
        readsWhole = fullyReceived;
        readable &= fullyReceived;
        writable = false;
    }

    /** The handler, or null if it already knows that the flow has ended. */
    @Nullable
    FlowHandler handlerToNotify() {
        return stopped ? null : handler;
    }

    void stopDelivery() {
        stopped = true;
    }

    /** Calls the handler. Any of the calls may abort the flow, which cancels the remaining ones. */
    void deliver() {
        FlowHandler target = handler;
        if (target == null) {
            return;
        }
        if (accepted && !stopped) {
            accepted = false;
            target.onAccepted();
        }
        if (readable && !stopped) {
            readable = false;
            target.onReadable();
        }
        if (writable && !stopped) {
            writable = false;
            target.onWritable();
        }
        if (aborted != null && !stopped) {
            stopped = true;
            target.onAborted(aborted, readsWhole);
        }
        if (closed && !stopped) {
            stopped = true;
            target.onClosed();
        }
    }
}
