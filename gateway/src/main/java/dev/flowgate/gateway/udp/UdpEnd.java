package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.pipe.End;
import dev.flowgate.gateway.pipe.Unheard;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;

/**
 * One UDP conversation as the end of a pipe. Its input cannot be paused and its output never blocks, so a datagram
 * without room is dropped, and counted. It has no half-close: the end of either direction ends both.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to the socket's handler.
abstract class UdpEnd implements End {
    static final int MAX_DATAGRAM_BYTES = 64 * 1024;

    private final Channel channel;
    private final Runnable onDropped;
    private Listener listener = Unheard.LISTENER;
    private boolean closed;

    UdpEnd(Channel channel, Runnable onDropped) {
        this.channel = channel;
        this.onDropped = onDropped;
    }

    /** Sets the options of every UDP socket. */
    static void configure(Channel channel) {
        channel.config()
                .setRecvByteBufAllocator(new FixedRecvByteBufAllocator(2 * MAX_DATAGRAM_BYTES).maxMessagesPerRead(16))
                .setWriteBufferWaterMark(new WriteBufferWaterMark(512 * 1024, 1024 * 1024))
                .setAutoClose(false);
        EmptyDatagrams.install(channel, MAX_DATAGRAM_BYTES);
    }

    /** A datagram comes in a buffer fit for the largest, which it must not keep while it waits. */
    static ByteBuf copyOf(ByteBuf datagram) {
        return Unpooled.wrappedBuffer(ByteBufUtil.getBytes(datagram));
    }

    /** What to give the socket, to send that. */
    abstract Object envelope(ByteBuf datagram);

    /** Gives up the socket, or this end's place on it. */
    abstract void release();

    @Override
    public final void attach(Listener newListener) {
        listener = newListener;
    }

    @Override
    public final void resume() {}

    @Override
    public final int room() {
        return MAX_DATAGRAM_BYTES;
    }

    @Override
    public final void write(ByteBuf data) {
        if (closed || !channel.isWritable()) {
            drop(data);
            return;
        }
        channel.write(envelope(data)).addListener(sent -> {
            if (!sent.isSuccess()) {
                onDropped.run();
                channel.pipeline().fireExceptionCaught(sent.cause());
            }
        });
    }

    @Override
    public final void flush() {
        channel.flush();
    }

    @Override
    public final void finish() {
        if (!closed) {
            listener.onInputEnd();
            close();
        }
    }

    @Override
    public final void abort(Reason reason) {
        close();
    }

    final void deliver(ByteBuf datagram) {
        if (closed || listener.room() == 0) {
            drop(datagram);
        } else {
            listener.onBytes(datagram);
        }
    }

    final void endBatch() {
        if (!closed) {
            listener.onBatchEnd();
        }
    }

    final void fail(Reason reason) {
        if (!closed) {
            listener.onFailed(reason);
            close();
        }
    }

    final void drop(ByteBuf datagram) {
        datagram.release();
        onDropped.run();
    }

    private void close() {
        if (!closed) {
            closed = true;
            channel.flush();
            release();
            listener.onClosed();
        }
    }
}
