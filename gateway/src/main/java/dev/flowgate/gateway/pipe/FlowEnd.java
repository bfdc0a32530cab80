package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/**
 * A flow as the end of a pipe. Bytes that the listener has no room for stay in the flow, whose flow control then slows
 * the peer.
 */
public final class FlowEnd implements PipeEnd, FlowHandler {
    private final Flow flow;
    private final Runnable onAccepted;
    private Listener listener = DiscardingListener.INSTANCE;
    private boolean reading;
    private boolean inputEnded;
    private boolean closed;

    /** @param onAccepted is run when the peer has accepted a flow that this side opened */
    public FlowEnd(Flow flow, Runnable onAccepted) {
        this.onAccepted = onAccepted;
        this.flow = flow;
    }

    @Override
    public void attach(Listener listener) {
        this.listener = listener;
    }

    @Override
    public void start() {
        if (!closed) {
            flow.handle(this);
            resume();
        }
    }

    @Override
    public void resume() {
        // A flush often frees room at once, which re-enters this method. The outer call's loop uses that room.
        if (reading || inputEnded) {
            return;
        }
        reading = true;
        try {
            while (readBatch()) {
                listener.onBatchEnd();
            }
        } finally {
            reading = false;
        }
        if (!closed && flow.isReadFinished()) {
            inputEnded = true;
            listener.onInputEnd();
        }
    }

    private boolean readBatch() {
        boolean any = false;
        while (!closed && listener.room() > 0) {
            ByteBuf data = flow.read();
            if (data == null) {
                break;
            }
            listener.onBytes(data);
            any = true;
        }
        return any && !closed;
    }

    @Override
    public int room() {
        return flow.writableBytes();
    }

    @Override
    public void write(ByteBuf data) {
        flow.write(data);
    }

    @Override
    public void flush() {
        // The link decides when to send, for all of its flows.
    }

    @Override
    public void finish() {
        flow.finish();
    }

    @Override
    public void abort(Reason reason) {
        if (!closed) {
            flow.abort(reason);
            close();
        }
    }

    @Override
    public void onAccepted() {
        onAccepted.run();
    }

    @Override
    public void onReadable() {
        resume();
    }

    @Override
    public void onWritable() {
        listener.onRoom();
    }

    @Override
    public void onClosed() {
        resume(); // A FIN without data may not have been reported yet.
        close();
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        if (readsWhole) {
            listener.onOutputFailed(reason);
            resume();
        } else {
            listener.onFailed(reason);
        }
    }

    private void close() {
        if (!closed) {
            closed = true;
            listener.onClosed();
        }
    }
}
