package dev.flowgate.gateway.tcp;

import dev.flowgate.transport.flow.MemoryAccount;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.util.concurrent.FastThreadLocal;

/**
 * Bounds and accounts for the bytes that Netty queues for one socket. Confined to the socket's loop.
 *
 * <p>The kernel's send buffer keeps the connection busy, so a socket gets one batch at a time, and the next only when
 * the kernel has accepted all of it. Large batches need fewer system calls, but whatever a full socket does not accept
 * stays queued. So batches shrink as more sockets of a loop are full, down to a single buffer.
 */
final class WriteQueue {
    /** With these water marks, a channel is writable exactly while its queue is empty. */
    static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(1, 1);

    static final int LARGE_BATCH_BYTES = 256 * 1024;
    static final int BATCH_BYTES = 64 * 1024;
    static final int SEVERAL_FULL_SOCKETS = 4;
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

    /** Sets the account that is charged for queued bytes, and moves the current charge to it. */
    void chargeTo(MemoryAccount account) {
        account.charge(chargedBytes, 0);
        memory.release(chargedBytes, 0);
        memory = account;
    }

    int room() {
        return full ? 0 : Math.max(0, maxBatchBytes() - batchBytes);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Failures reach the channel's handler.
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

    private static int maxBatchBytes() {
        int fullSockets = FULL_SOCKETS.get()[0];
        if (fullSockets < SEVERAL_FULL_SOCKETS) {
            return LARGE_BATCH_BYTES;
        }
        return fullSockets < MANY_FULL_SOCKETS ? BATCH_BYTES : 1;
    }

    /** Counts whole buffers, because one that the kernel has partly accepted still occupies all of its memory. */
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
