package dev.flowgate.transport.internal.flows;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Buffers a range of a stream, addressed by offset. Pages are allocated only where there are bytes. Bytes are copied
 * in, so that the memory in use is known exactly, however small or scattered the writes were.
 *
 * <p>A page covers 16 KiB of offsets, but its buffer starts small and doubles as it fills. So a flow with a few bytes
 * uses little memory.
 */
final class PagedBuffer {
    static final int PAGE_BYTES = 16 * 1024;
    static final int MIN_BUFFER_BYTES = 256;

    private static final int MIN_SLOTS = 2;
    private static final int MAX_SLOTS_WHEN_EMPTY = 16;

    private final ByteBufAllocator allocator;

    /** A ring that covers the pages from that of {@link #startOffset} on. */
    private @Nullable ByteBuf[] slots = new ByteBuf[MIN_SLOTS];

    /** Nothing below this is read or written any more. */
    private long startOffset;

    /** The offset of index 0 in the first page's buffer. The other pages' buffers start with their page. */
    private long firstBufferOffset;

    private long heldBytes;

    PagedBuffer(ByteBufAllocator allocator) {
        this.allocator = allocator;
    }

    /** The total capacity of the allocated buffers. */
    long heldBytes() {
        return heldBytes;
    }

    /** Copies in all that is readable. */
    void put(long offset, ByteBuf source) {
        for (long at = offset; source.isReadable(); ) {
            int step = Math.min(source.readableBytes(), leftInPage(at));
            pageToWrite(at, step).setBytes(index(at), source, step);
            at += step;
        }
    }

    void put(long offset, byte[] source, int from, int length) {
        for (int done = 0; done < length; ) {
            int step = Math.min(length - done, leftInPage(offset + done));
            pageToWrite(offset + done, step).setBytes(index(offset + done), source, from + done, step);
            done += step;
        }
    }

    void get(long offset, byte[] target, int to, int length) {
        for (int done = 0; done < length; ) {
            int step = Math.min(length - done, leftInPage(offset + done));
            page(offset + done).getBytes(index(offset + done), target, to + done, step);
            done += step;
        }
    }

    /**
     * Removes and returns the first bytes, up to {@code readyEnd} or the end of their page. If that empties a
     * well-filled buffer, the buffer itself is returned, without a copy.
     *
     * @param end the offset just past the last byte that is stored
     */
    ByteBuf take(long offset, long readyEnd, long end) {
        int length = (int) Math.min(readyEnd - offset, leftInPage(offset));
        ByteBuf page = page(offset);
        boolean emptiesPage = length == leftInPage(offset) || offset + length == end;
        ByteBuf taken = emptiesPage && bufferBytesFor(length) >= page.capacity()
                ? page.retain().setIndex(index(offset), index(offset) + length)
                : allocate(length).writeBytes(page, index(offset), length);
        discard(offset + length, end);
        return taken;
    }

    /**
     * Frees the pages that have no bytes at or after {@code offset}.
     *
     * @param end the offset just past the last byte that is stored
     */
    void discard(long offset, long end) {
        long stopPage = offset >= end ? Long.MAX_VALUE : offset / PAGE_BYTES;
        for (long page = firstPage(); page < stopPage && heldBytes > 0; page++) {
            replace(page, null);
        }
        startOffset = offset;
        if (heldBytes == 0 && slots.length > MAX_SLOTS_WHEN_EMPTY) {
            slots = new ByteBuf[MAX_SLOTS_WHEN_EMPTY];
        }
    }

    private ByteBuf page(long offset) {
        return Objects.requireNonNull(slots[slot(offset / PAGE_BYTES)]);
    }

    /** The buffer of the offset's page, with room for that many bytes there. */
    private ByteBuf pageToWrite(long offset, int length) {
        long page = offset / PAGE_BYTES;
        while (page - firstPage() >= slots.length) {
            growRing();
        }
        ByteBuf held = slots[slot(page)];
        if (held != null && index(offset) + length <= held.capacity()) {
            return held;
        }
        long from = Math.max(startOffset, page * PAGE_BYTES);
        // A stream that already buffers a lot will fill this page too, so skip the small sizes.
        ByteBuf larger = allocate((int) Math.min(leftInPage(from), Math.max(offset + length - from, heldBytes / 2)));
        if (held != null && index(from) < held.capacity()) {
            larger.setBytes(0, held, index(from), Math.min(held.capacity() - index(from), larger.capacity()));
        }
        replace(page, larger);
        if (page == firstPage()) {
            firstBufferOffset = from;
        }
        return larger;
    }

    private void replace(long page, @Nullable ByteBuf buffer) {
        ByteBuf former = slots[slot(page)];
        if (former != null) {
            heldBytes -= former.capacity();
            former.release();
        }
        slots[slot(page)] = buffer;
        heldBytes += buffer == null ? 0 : buffer.capacity();
    }

    private ByteBuf allocate(int length) {
        return allocator.directBuffer(bufferBytesFor(length), bufferBytesFor(length));
    }

    private void growRing() {
        @Nullable ByteBuf[] larger = new ByteBuf[2 * slots.length];
        for (long page = firstPage(); page < firstPage() + slots.length; page++) {
            larger[(int) page & (larger.length - 1)] = slots[slot(page)];
        }
        slots = larger;
    }

    private long firstPage() {
        return startOffset / PAGE_BYTES;
    }

    private int slot(long page) {
        return (int) page & (slots.length - 1);
    }

    /** Where the offset is in its page's buffer. */
    private int index(long offset) {
        return (int) (offset - Math.max(firstBufferOffset, offset & -PAGE_BYTES));
    }

    /** Rounds up to a power of two, so that the allocator adds no rounding that would go uncounted. */
    private static int bufferBytesFor(int length) {
        return length <= MIN_BUFFER_BYTES ? MIN_BUFFER_BYTES : Integer.highestOneBit(length - 1) << 1;
    }

    private static int leftInPage(long offset) {
        return PAGE_BYTES - ((int) offset & (PAGE_BYTES - 1));
    }
}
