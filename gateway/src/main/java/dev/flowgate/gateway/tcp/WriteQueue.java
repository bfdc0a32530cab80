package dev.flowgate.gateway.tcp;

import dev.flowgate.transport.flow.MemoryAccount;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.util.concurrent.FastThreadLocal;

/**
 * Bounds and counts what waits in Netty for one socket. It belongs to the socket's loop.
 *
 * <p>The kernel's own buffer keeps the connection busy, so a socket gets one batch, and the next only when the kernel has
 * taken all of that. Large batches take fewer system calls, but what a full socket refuses stays here. So while many
 * sockets of a loop are full, a batch is a single buffer.
 */
final class WriteQueue {
    /** With these, a channel is writable exactly while nothing waits for it. */
    static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(1, 1);

    static final int BATCH_BYTES = 64 * 1024;
    static final int MANY_FULL_SOCKETS = 128;

    private static final FastThreadLocal<int[]> FULL_SOCKETS = new FastThreadLocal<>() {
        @Override
        protected int[] initialValue() {
            return new int[1];
        }
    };

    private final Channel channel;
    private MemoryAccount memory = MemoryAccount.NONE;
    private int batchBytes;
    private long chargedBytes;
    private boolean full;

    WriteQueue(Channel channel) {
        this.channel = channel;
    }

    /** Sets the account for what the socket refuses from now on. */
    void chargeTo(MemoryAccount account) {
        account.charge(chargedBytes, 0);
        memory.release(chargedBytes, 0);
        memory = account;
    }

    int room() {
        int limitBytes = FULL_SOCKETS.get()[0] < MANY_FULL_SOCKETS ? BATCH_BYTES : 1;
        return full ? 0 : Math.max(0, limitBytes - batchBytes);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Failures come to the channel's handler.
    void write(ByteBuf data) {
        batchBytes += data.readableBytes();
        channel.write(data, channel.voidPromise());
    }

    /** Call it after each flush, and when the socket has become writable, has failed or has closed. */
    void update() {
        long heldBytes = channel.isWritable() ? 0 : heldBytes();
        if (heldBytes != chargedBytes) {
            memory.charge(heldBytes - chargedBytes, 0);
            chargedBytes = heldBytes;
        }
        if (heldBytes == 0) {
            batchBytes = 0;
        }
        if (full != heldBytes > 0) {
            full = !full;
            FULL_SOCKETS.get()[0] += full ? 1 : -1;
        }
    }

    /** A buffer of which the kernel has taken a part is still held whole. */
    private long heldBytes() {
        ChannelOutboundBuffer queue = channel.isOpen() ? channel.unsafe().outboundBuffer() : null;
        long[] sum = {0};
        try {
            if (queue != null) {
                queue.forEachFlushedMessage(message -> {
                    sum[0] += ((ByteBuf) message).capacity();
                    return true;
                });
            }
        } catch (Exception e) {
            throw new IllegalStateException("a socket's queue holds something other than bytes", e);
        }
        return sum[0];
    }
}
