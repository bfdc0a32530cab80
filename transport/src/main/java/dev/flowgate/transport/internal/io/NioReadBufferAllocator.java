package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.wire.DatagramFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;

/**
 * The buffers into which an NIO socket reads. Netty closes such a socket if it cannot allocate one, and nothing would
 * open the listening port again. So a heap buffer is used while there is no direct memory.
 */
final class NioReadBufferAllocator extends DefaultMaxMessagesRecvByteBufAllocator {
    private final int bytes;

    NioReadBufferAllocator(int bytes) {
        this.bytes = bytes;
    }

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public int guess() {
                return bytes;
            }

            @Override
            public ByteBuf allocate(ByteBufAllocator allocator) {
                try {
                    return super.allocate(allocator);
                } catch (OutOfMemoryError e) {
                    return Unpooled.buffer(DatagramFormat.MAX_BYTES
                            + 1); // one byte more, so that a datagram that is too long is noticed
                }
            }
        };
    }
}
