package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/** Discards all input. It is an end's listener before the end is attached to a pipe, and after it is aborted. */
public enum DiscardingListener implements PipeEnd.Listener {
    INSTANCE;

    @Override
    public int room() {
        return Integer.MAX_VALUE;
    }

    @Override
    public void onBytes(ByteBuf data) {
        data.release();
    }

    @Override
    public void onBatchEnd() {}

    @Override
    public void onInputEnd() {}

    @Override
    public void onRoom() {}

    @Override
    public void onOutputFailed(Reason reason) {}

    @Override
    public void onFailed(Reason reason) {}

    @Override
    public void onClosed() {}
}
