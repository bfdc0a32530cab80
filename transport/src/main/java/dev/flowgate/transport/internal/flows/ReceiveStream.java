package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/** The receiving direction of a stream: reorders data, and buffers it for the reader. */
final class ReceiveStream extends ReceiveHalf {
    private final PagedBuffer buffer;
    /** What has arrived beyond a gap. */
    private final RangeSet outOfOrder = new RangeSet();

    private long readOffset;
    private long readyOffset;

    ReceiveStream(ByteBufAllocator allocator, MemoryBudget budget) {
        super(budget, 0);
        buffer = new PagedBuffer(allocator);
    }

    @Override
    boolean onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        if (!(frame instanceof Frame.Data data)) {
            throw new ProtocolViolation("a message was sent on a stream");
        }
        boolean wasFullyReceived = isFullyReceived();
        long wasReady = readyOffset;
        onDataUpTo(data.end(), data.fin(), data.lowCredit(), data.more());
        long start = Math.max(data.offset(), readyOffset);
        if (start < data.end() && !isDiscarding()) {
            int length = (int) (data.end() - start);
            buffer.put(start, packet, end - length, length);
            advance(start, data.end());
        }
        return readyOffset > wasReady || isFullyReceived() != wasFullyReceived;
    }

    @Override
    @Nullable
    ByteBuf read() {
        if (readOffset == readyOffset) {
            return null;
        }
        ByteBuf bytes = buffer.take(readOffset, readyOffset, highestOffset());
        readOffset += bytes.readableBytes();
        return bytes;
    }

    @Override
    int fragments() {
        return outOfOrder.size();
    }

    @Override
    long readyOffset() {
        return readyOffset;
    }

    @Override
    long unreadBytes() {
        return readyOffset - readOffset;
    }

    @Override
    long heldBytes() {
        return buffer.heldBytes();
    }

    @Override
    long stateBytes() {
        return outOfOrder.heapBytes();
    }

    @Override
    long usedCreditBytes() {
        return highestOffset();
    }

    @Override
    void free() {
        readOffset = readyOffset;
        buffer.discard(highestOffset(), highestOffset());
        outOfOrder.clear();
    }

    private void advance(long start, long end) {
        if (start > readyOffset) {
            outOfOrder.add(start, end);
        } else if (outOfOrder.isEmpty()) {
            readyOffset = end;
        } else {
            readyOffset = outOfOrder.nextAbsent(end);
            outOfOrder.remove(0, readyOffset);
        }
    }
}
