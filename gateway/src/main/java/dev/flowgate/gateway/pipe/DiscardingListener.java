package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/** The listener of an end that is not in a pipe: before it is attached, and after it is aborted. It drops all input. */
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
