package dev.flowgate.transport.sockets;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import java.io.ByteArrayOutputStream;
import java.util.concurrent.CompletableFuture;

/** One end of a flow. It writes a message under backpressure, and collects all that it reads. */
final class Talk implements FlowHandler {
    /** All that was read, once the flow has closed. An abort fails it with a {@link FlowException}. */
    final CompletableFuture<byte[]> result = new CompletableFuture<>();

    final CompletableFuture<Void> accepted = new CompletableFuture<>();

    private final Flow flow;
    private final ByteArrayOutputStream read = new ByteArrayOutputStream();
    private final byte[] message;
    private int written;
    private boolean toFinish;

    /** On the flow's loop. */
    Talk(Flow flow, byte[] message, boolean finish) {
        this.flow = flow;
        this.message = message;
        toFinish = finish;
        flow.accept();
        flow.handle(this);
        onWritable();
    }

    @Override
    public void onAccepted() {
        accepted.complete(null);
    }

    @Override
    public void onReadable() {
        for (ByteBuf bytes = flow.read(); bytes != null; bytes = flow.read()) {
            read.writeBytes(ByteBufUtil.getBytes(bytes));
            bytes.release();
        }
    }

    @Override
    public void onWritable() {
        while (written < message.length && flow.writableBytes() > 0) {
            int length = Math.min(message.length - written, flow.writableBytes());
            flow.write(ByteBufAllocator.DEFAULT.directBuffer(length).writeBytes(message, written, length));
            written += length;
        }
        if (toFinish && written == message.length) {
            toFinish = false;
            flow.finish();
        }
    }

    @Override
    public void onClosed() {
        result.complete(read.toByteArray());
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        flow.abort(reason);
        result.completeExceptionally(new FlowException(flow.service(), reason));
    }
}
