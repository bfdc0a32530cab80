package dev.flowgate.gateway.tcp;

import io.netty.channel.Channel;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.util.concurrent.FastThreadLocal;

/**
 * Bounds what waits in the gateway for one socket. The kernel's own buffer keeps the connection busy, so this is only
 * about the size of a write: large ones are cheaper, but what a full socket refuses stays here, outside the memory
 * budget. Once many sockets of a loop are full, the rest therefore take one buffer at a time. It belongs to that loop.
 */
final class Backlog {
    static final WriteBufferWaterMark BATCH = new WriteBufferWaterMark(32 * 1024, 64 * 1024);
    static final int CROWD = 128;

    private static final WriteBufferWaterMark ONE_BUFFER = new WriteBufferWaterMark(1, 1);
    private static final FastThreadLocal<Tally> ON_THIS_LOOP = new FastThreadLocal<>() {
        @Override
        protected Tally initialValue() {
            return new Tally();
        }
    };

    private static final class Tally {
        int fullSockets;
    }

    private final Channel channel;
    private WriteBufferWaterMark marks = BATCH;
    private boolean full;

    Backlog(Channel channel) {
        this.channel = channel;
    }

    int room() {
        WriteBufferWaterMark wanted = ON_THIS_LOOP.get().fullSockets < CROWD ? BATCH : ONE_BUFFER;
        // Only while nothing waits: Netty announces no change of writability that new marks cause.
        if (!wanted.equals(marks) && channel.bytesBeforeUnwritable() > marks.high()) {
            marks = wanted;
            channel.config().setWriteBufferWaterMark(wanted);
        }
        return (int) channel.bytesBeforeUnwritable();
    }

    /** Call it after each flush, and when the socket has become writable or has closed. */
    void update() {
        boolean isFull = channel.isOpen() && !channel.isWritable();
        if (isFull != full) {
            full = isFull;
            ON_THIS_LOOP.get().fullSockets += full ? 1 : -1;
        }
    }
}
