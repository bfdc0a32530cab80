package dev.flowgate.gateway.diagnostics;

import dev.flowgate.transport.flow.Flow;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;

/** Sends as fast as possible. The peer counts the bytes and the time, so bytes still in flight do not count. */
final class UploadFlow extends ClientFlow {
    private final ByteBuf next =
            Unpooled.wrappedBuffer(new byte[ByteCount.BYTES]).clear();
    private ByteCount latest = ByteCount.NONE;
    private boolean sending;

    /**
     * The peer should start timing all parallel flows together, so no request may queue behind another flow's data.
     *
     * @param last whether this flow's request is the last one. If not, it sends data only once it is accepted.
     */
    UploadFlow(Flow flow, boolean last) {
        super(flow);
        sending = last;
    }

    @Override
    ByteCount byteCount() {
        return latest;
    }

    @Override
    public void onAccepted() {
        super.onAccepted();
        markStart();
        sending = true;
        onWritable();
    }

    @Override
    public void onWritable() {
        if (sending) {
            ZeroPayload.write(flow, Long.MAX_VALUE);
        }
    }

    @Override
    public void onReadable() {
        for (ByteBuf data = flow.read(); data != null; data = flow.read()) {
            while (data.isReadable()) {
                next.writeBytes(data, Math.min(next.writableBytes(), data.readableBytes()));
                if (!next.isWritable()) {
                    latest = ByteCount.read(next);
                    next.clear();
                }
            }
            data.release();
        }
        if (flow.isReadFinished()) {
            stop();
        }
    }
}
