package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import io.netty.buffer.ByteBuf;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Copies the datagrams that an event loop reads out of Netty's buffers, and gathers runs of them into batches for the
 * core. A socket's handler must {@link #flush} when its read is complete. It belongs to the loop's thread.
 */
final class ReceiveBatcher {
    private static final int BATCH_BYTES = 64 * 1024;

    /** A datagram that is too long is cut to this size, which is still too long, so that the core rejects it. */
    private static final int MAX_COPIED_BYTES = DatagramFormat.MAX_BYTES + 1;

    private final BiConsumer<DatagramTransport, DatagramBatch> receiver;
    private final byte[] bytes = new byte[BATCH_BYTES];
    private @Nullable DatagramTransport source;
    private int length;
    private int segmentBytes;

    ReceiveBatcher(BiConsumer<DatagramTransport, DatagramBatch> receiver) {
        this.receiver = receiver;
    }

    void add(DatagramTransport from, ByteBuf datagram) {
        int size = Math.min(datagram.readableBytes(), MAX_COPIED_BYTES);
        try {
            if (!continuesBatch(from, size)) {
                flush();
            }
        } finally { // a failure in one sender's batch does not cost the next sender a datagram
            if (source == null) {
                source = from;
                segmentBytes = size;
            }
            datagram.getBytes(datagram.readerIndex(), bytes, length, size);
            length += size;
        }
    }

    void flush() {
        DatagramTransport from = source;
        if (from != null) {
            DatagramBatch batch = new DatagramBatch(bytes, length, segmentBytes);
            source = null;
            length = 0;
            receiver.accept(from, batch);
        }
    }

    /** Only the last datagram of a batch may be shorter than the first, and an empty one is a batch of its own. */
    private boolean continuesBatch(DatagramTransport from, int size) {
        return from.equals(source)
                && size > 0
                && size <= segmentBytes
                && length % segmentBytes == 0
                && length + size <= bytes.length;
    }
}
