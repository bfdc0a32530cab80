package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.pipe.End;
import dev.flowgate.transport.flow.Origin;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramPacket;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One client of a listening socket. Its datagrams wait in a queue until it has a flow, and pass through that queue to
 * the flow's loop ever after.
 */
public final class UdpClientEnd extends UdpEnd {
    /** One client's share of what may wait on its listener. */
    private static final int MAX_WAITING_BYTES = 1 << 20;

    /** What a waiting datagram costs beyond its bytes. */
    private static final int OVERHEAD_BYTES = 128;

    private final Origin origin;
    private final Semaphore allowance;
    private final Consumer<UdpClientEnd> onGone;
    private final Queue<ByteBuf> waiting = new ArrayDeque<>();
    private int waitingBytes;
    private @Nullable EventLoop loop;
    private boolean started;
    private boolean gone;

    /** @param allowance the bytes that may wait for all clients of the listener together */
    UdpClientEnd(
            Channel channel, Origin origin, Semaphore allowance, Runnable onDropped, Consumer<UdpClientEnd> onGone) {
        super(channel, onDropped);
        this.origin = origin;
        this.allowance = allowance;
        this.onGone = onGone;
    }

    public Origin origin() {
        return origin;
    }

    /** Makes the end belong to that loop, before it is started. */
    public synchronized End on(EventLoop newLoop) {
        loop = newLoop;
        return this;
    }

    /** Forgets a client that gets no flow. Its next datagram is a new try. Any thread. */
    public void turnAway() {
        release();
    }

    @Override
    public void start() {
        synchronized (this) {
            started = true;
        }
        deliverWaiting();
    }

    /** Takes a datagram on the socket's loop. */
    synchronized void offer(ByteBuf datagram) {
        int cost = datagram.readableBytes() + OVERHEAD_BYTES;
        if (gone || waitingBytes + cost > MAX_WAITING_BYTES || !allowance.tryAcquire(cost)) {
            drop(datagram.retain());
            return;
        }
        if (started && loop != null && waiting.isEmpty()) {
            loop.execute(this::deliverWaiting);
        }
        waitingBytes += cost;
        waiting.add(copyOf(datagram));
    }

    @Override
    Object envelope(ByteBuf datagram) {
        return new DatagramPacket(datagram, origin.client());
    }

    @Override
    void release() {
        synchronized (this) {
            gone = true;
        }
        onGone.accept(this);
        takeWaiting().forEach(this::drop);
    }

    private void deliverWaiting() {
        takeWaiting().forEach(this::deliver);
        endBatch();
    }

    private synchronized List<ByteBuf> takeWaiting() {
        List<ByteBuf> taken = List.copyOf(waiting);
        waiting.clear();
        allowance.release(waitingBytes);
        waitingBytes = 0;
        return taken;
    }
}
