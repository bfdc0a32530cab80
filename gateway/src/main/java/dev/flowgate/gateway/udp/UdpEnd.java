package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.connections.DatagramEnd;
import dev.flowgate.gateway.pipe.DiscardingListener;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One UDP conversation as the end of a pipe. Its input cannot be paused and its output never blocks, so a datagram
 * without room is dropped, and counted. It has no half-close: the end of either direction ends both.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures reach the socket's handler.
abstract class UdpEnd implements DatagramEnd {
    static final int MAX_DATAGRAM_BYTES = 64 * 1024;

    /** The heap that Netty's queue takes for one datagram: its entry, promise, envelope and buffer object. */
    private static final int QUEUED_HEAP_BYTES = 384;

    private final Runnable onDropped;
    private final AtomicInteger queuedDatagrams = new AtomicInteger();
    private volatile MemoryAccount memory = MemoryAccount.NONE;
    private volatile Runnable onDatagram = () -> {};
    private Listener listener = DiscardingListener.INSTANCE;
    private boolean closed;

    UdpEnd(Runnable onDropped) {
        this.onDropped = onDropped;
    }

    /** Sets the options of every UDP socket. */
    static void configure(Channel channel) {
        channel.config()
                .setRecvByteBufAllocator(new FixedRecvByteBufAllocator(2 * MAX_DATAGRAM_BYTES).maxMessagesPerRead(16))
                .setWriteBufferWaterMark(new WriteBufferWaterMark(512 * 1024, 1024 * 1024))
                .setAutoClose(false);
        EmptyDatagramHandler.install(channel, MAX_DATAGRAM_BYTES);
    }

    /** Copies a datagram out of its read buffer, which is sized for the largest datagram and must not be retained. */
    static ByteBuf copyOf(ByteBuf datagram) {
        return Unpooled.wrappedBuffer(ByteBufUtil.getBytes(datagram));
    }

    /** The socket to send on, or null if there is none for now. */
    abstract @Nullable Channel channel();

    /** Wraps a datagram as the message to write to the channel. */
    abstract Object toMessage(ByteBuf datagram);

    /** Closes the socket, or removes this end from a shared one. */
    abstract void release();

    @Override
    public final void reportTo(MemoryAccount newMemory, Runnable newOnDatagram) {
        memory = newMemory;
        onDatagram = newOnDatagram;
    }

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
        onDatagram();
        Channel channel = closed ? null : channel();
        MemoryAccount account = memory;
        int bytes = data.readableBytes();
        if (channel == null || !mayQueueOn(channel) || !account.tryCharge(bytes, QUEUED_HEAP_BYTES)) {
            drop(data);
            return;
        }
        queuedDatagrams.incrementAndGet();
        channel.write(toMessage(data)).addListener(sent -> {
            queuedDatagrams.decrementAndGet();
            account.release(bytes, QUEUED_HEAP_BYTES);
            if (!sent.isSuccess()) {
                onDropped.run();
                if (channel.isOpen()) {
                    channel.pipeline().fireExceptionCaught(sent.cause());
                }
            }
        });
    }

    @Override
    public final void flush() {
        Channel channel = channel();
        if (channel != null) {
            channel.flush();
        }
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

    final void onDatagram() {
        onDatagram.run();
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

    /**
     * A listener's clients share its send queue. If one has filled it, each other client may still queue one datagram.
     */
    private boolean mayQueueOn(Channel channel) {
        return channel.isWritable() || queuedDatagrams.get() == 0;
    }

    private void close() {
        if (!closed) {
            closed = true;
            flush();
            release();
            listener.onClosed();
        }
    }
}
