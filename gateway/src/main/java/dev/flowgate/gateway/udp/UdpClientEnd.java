package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.pipe.PipeEnd;
import dev.flowgate.transport.flow.Origin;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramPacket;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One client of a listening UDP socket. Its datagrams wait in a queue until it has a flow. After that, the same queue
 * hands them from the socket's loop to the flow's.
 */
public final class UdpClientEnd extends UdpEnd {
    /** The most that one client may queue. */
    private static final int MAX_WAITING_BYTES = 1 << 20;

    /** The heap that a queued datagram uses in addition to its bytes. */
    private static final int OVERHEAD_BYTES = 128;

    private final UdpListener listener;
    private final Origin origin;
    private final InetAddress local;
    private final ReceiveQueueLimit limit;
    private List<ByteBuf> waiting = new ArrayList<>();
    private int waitingBytes;
    private @Nullable EventLoop loop;
    private BooleanSupplier failOver = () -> false;
    private boolean started;
    private boolean removed;

    /** @param local the address of the listener's socket that answers this client */
    UdpClientEnd(UdpListener listener, Origin origin, InetAddress local, ReceiveQueueLimit limit, Runnable onDropped) {
        super(onDropped);
        this.listener = listener;
        this.origin = origin;
        this.local = local;
        this.limit = limit;
    }

    public Origin origin() {
        return origin;
    }

    /**
     * Assigns the end to a loop. Call it before the end is started.
     *
     * @param newFailOver is called on that loop before queued datagrams are delivered. If it returns true, it has ended
     *     the connection, and the listener handles those datagrams as a new client's.
     */
    public synchronized PipeEnd assignTo(EventLoop newLoop, BooleanSupplier newFailOver) {
        loop = newLoop;
        failOver = newFailOver;
        return this;
    }

    /** Drops a client that gets no flow. Its next datagram counts as a new client. Thread-safe. */
    public void reject() {
        release();
    }

    @Override
    public void start() {
        synchronized (this) {
            started = true;
        }
        deliverWaiting();
    }

    /** Queues a copy of a datagram, on the socket's loop. Returns false if this end is gone and a new one is needed. */
    boolean offer(ByteBuf datagram) {
        onDatagram();
        int cost = costOf(datagram);
        synchronized (this) {
            if (removed) {
                return false;
            }
            if (waitingBytes + cost > MAX_WAITING_BYTES || !limit.tryAcquire(cost)) {
                drop(datagram.retain());
                return true;
            }
            waitingBytes += cost;
            waiting.add(copyOf(datagram));
            if (started && loop != null && waiting.size() == 1) {
                loop.execute(this::deliverWaiting);
            }
        }
        return true;
    }

    @Override
    @Nullable
    Channel channel() {
        return listener.socket(local);
    }

    @Override
    Object toMessage(ByteBuf datagram) {
        return new DatagramPacket(datagram, origin.client());
    }

    @Override
    void release() {
        removeFromListener();
        consume(takeWaiting(), this::drop);
    }

    private void deliverWaiting() {
        if (hasWaiting() && failOver.getAsBoolean()) {
            removeFromListener();
            List<ByteBuf> datagrams = takeWaiting();
            listener.loop()
                    .execute(() -> consume(datagrams, datagram -> {
                        listener.dispatch(origin, local, datagram);
                        datagram.release();
                    }));
        } else {
            consume(takeWaiting(), this::deliver);
            endBatch();
        }
    }

    private void removeFromListener() {
        synchronized (this) {
            removed = true;
        }
        listener.forget(this);
    }

    private synchronized boolean hasWaiting() {
        return !waiting.isEmpty();
    }

    /** The datagrams stay counted until they are {@linkplain #consume consumed}. */
    private synchronized List<ByteBuf> takeWaiting() {
        List<ByteBuf> taken = waiting;
        waiting = new ArrayList<>();
        waitingBytes = 0;
        return taken;
    }

    private void consume(List<ByteBuf> datagrams, Consumer<ByteBuf> consumer) {
        int bytes = 0;
        for (ByteBuf datagram : datagrams) {
            bytes += costOf(datagram);
        }
        limit.release(bytes);
        datagrams.forEach(consumer);
    }

    private static int costOf(ByteBuf datagram) {
        return datagram.readableBytes() + OVERHEAD_BYTES;
    }
}
