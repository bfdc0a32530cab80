package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import org.jspecify.annotations.Nullable;

/** What a flow's handler has yet to be told. Notices wait for a handler, and none follows an ending. */
final class PendingEvents {
    private @Nullable FlowHandler handler;
    private boolean accepted;
    private boolean readable;
    private boolean writable;
    private boolean closed;
    private @Nullable Reason aborted;
    private boolean readsWhole;
    private boolean silent;

    void handle(FlowHandler newHandler) {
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

    void aborted(Reason reason, boolean whole) {
        aborted = reason;
        readsWhole = whole;
        readable &= whole;
        writable = false;
    }

    /** The handler, unless it knows that the flow has ended. */
    @Nullable
    FlowHandler untold() {
        return silent ? null : handler;
    }

    void silence() {
        silent = true;
    }

    /** Any of these calls may abort the flow, which silences the rest. */
    void deliver() {
        FlowHandler to = handler;
        if (to == null) {
            return;
        }
        if (accepted && !silent) {
            accepted = false;
            to.onAccepted();
        }
        if (readable && !silent) {
            readable = false;
            to.onReadable();
        }
        if (writable && !silent) {
            writable = false;
            to.onWritable();
        }
        if (aborted != null && !silent) {
            silent = true;
            to.onAborted(aborted, readsWhole);
        }
        if (closed && !silent) {
            silent = true;
            to.onClosed();
        }
    }
}
