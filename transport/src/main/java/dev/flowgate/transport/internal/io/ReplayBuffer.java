package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.MemoryAccount;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A copy of what was written to a flow that may still be refused. It is charged to the memory budget. */
final class ReplayBuffer {
    /** Twice the initial credit. A service that lets more be written is reading, so it cannot refuse any more. */
    static final int MAX_BYTES = 256 * 1024;

    private final ByteBufAllocator allocator;
    private final MemoryAccount memory;
    private @Nullable ByteBuf bytes;
    private int chargedBytes;
    private boolean complete = true;

    ReplayBuffer(ByteBufAllocator allocator, MemoryAccount memory) {
        this.allocator = allocator;
        this.memory = memory;
    }

    /** Whether it holds all that was added. */
    boolean isComplete() {
        return complete;
    }

    /** Copies the readable bytes. Without room for them, it {@linkplain #discard discards} everything. */
    void add(ByteBuf data) {
        if (!complete || !data.isReadable()) {
            return;
        }
        long neededBytes = (long) data.readableBytes() + (bytes == null ? 0 : bytes.readableBytes());
        if (neededBytes > MAX_BYTES || !grow(allocator.calculateNewCapacity((int) neededBytes, MAX_BYTES))) {
            discard();
        } else {
            Objects.requireNonNull(bytes).writeBytes(data, data.readerIndex(), data.readableBytes());
        }
    }

    /** Writes all of it to the flow, and keeps it. */
    void replayTo(Flow flow) {
        if (bytes != null) {
            flow.write(bytes.retainedDuplicate());
        }
    }

    void discard() {
        complete = false;
        memory.release(chargedBytes, 0);
        chargedBytes = 0;
        if (bytes != null) {
            bytes.release();
            bytes = null;
        }
    }

    /** Growing replaces the buffer, since another loop may still be reading a replay from the old one. */
    private boolean grow(int capacity) {
        if (capacity <= chargedBytes) {
            return true;
        }
        if (!memory.tryCharge(capacity - chargedBytes, 0)) {
            return false;
        }
        chargedBytes = capacity;
        ByteBuf larger;
        try {
            larger = allocator.directBuffer(capacity, capacity);
        } catch (OutOfMemoryError e) {
            return false;
        }
        if (bytes != null) {
            larger.writeBytes(bytes, 0, bytes.readableBytes());
            bytes.release();
        }
        bytes = larger;
        return true;
    }
}
