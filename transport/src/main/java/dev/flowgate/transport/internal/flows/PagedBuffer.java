package dev.flowgate.transport.internal.flows;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of a stream, addressed by offset and held in pages that exist only where bytes do. Bytes are copied in, so
 * that what a stream holds is known exactly, however small or scattered the pieces were.
 */
final class PagedBuffer {
    static final int PAGE_BYTES = 16 * 1024;

    private static final int MIN_SLOTS = 2;

    private final ByteBufAllocator allocator;
    /** A ring that covers the pages from {@link #firstPage} on. */
    private @Nullable ByteBuf[] slots = new ByteBuf[MIN_SLOTS];

    private long firstPage;
    private int pages;

    PagedBuffer(ByteBufAllocator allocator) {
        this.allocator = allocator;
    }

    long heldBytes() {
        return (long) pages * PAGE_BYTES;
    }

    /** Copies in all that is readable. */
    void put(long offset, ByteBuf source) {
        for (long at = offset; source.isReadable(); ) {
            int step = Math.min(source.readableBytes(), leftInPage(at));
            pageToWrite(at).setBytes(inPage(at), source, step);
            at += step;
        }
    }

    void put(long offset, byte[] source, int from, int length) {
        for (int done = 0; done < length; ) {
            int step = Math.min(length - done, leftInPage(offset + done));
            pageToWrite(offset + done).setBytes(inPage(offset + done), source, from + done, step);
            done += step;
        }
    }

    void get(long offset, byte[] target, int to, int length) {
        for (int done = 0; done < length; ) {
            int step = Math.min(length - done, leftInPage(offset + done));
            page(offset + done).getBytes(inPage(offset + done), target, to + done, step);
            done += step;
        }
    }

    /**
     * Takes out the first bytes, up to {@code readyEnd} or the end of their page. A page that is well filled and no
     * longer needed is handed over as it is.
     *
     * @param end where the last byte in this buffer ends
     */
    ByteBuf take(long offset, long readyEnd, long end) {
        int length = (int) Math.min(readyEnd - offset, leftInPage(offset));
        ByteBuf page = page(offset);
        boolean emptiesPage = length == leftInPage(offset) || offset + length == end;
        ByteBuf taken = emptiesPage && length >= PAGE_BYTES / 2
                ? page.retain().setIndex(inPage(offset), inPage(offset) + length)
                : allocator.directBuffer(length).writeBytes(page, inPage(offset), length);
        discard(offset + length, end);
        return taken;
    }

    /**
     * Frees the pages that hold nothing from {@code offset} on.
     *
     * @param end where the last byte in this buffer ends
     */
    void discard(long offset, long end) {
        long keptPage = offset / PAGE_BYTES;
        long stopPage = offset >= end ? Long.MAX_VALUE : keptPage;
        for (long page = firstPage; page < stopPage && pages > 0; page++) {
            ByteBuf held = slots[slot(page)];
            if (held != null) {
                held.release();
                slots[slot(page)] = null;
                pages--;
            }
        }
        firstPage = keptPage;
    }

    private ByteBuf page(long offset) {
        return Objects.requireNonNull(slots[slot(offset / PAGE_BYTES)]);
    }

    private ByteBuf pageToWrite(long offset) {
        long page = offset / PAGE_BYTES;
        while (page - firstPage >= slots.length) {
            grow();
        }
        ByteBuf held = slots[slot(page)];
        if (held == null) {
            held = allocator.directBuffer(PAGE_BYTES, PAGE_BYTES);
            slots[slot(page)] = held;
            pages++;
        }
        return held;
    }

    private void grow() {
        @Nullable ByteBuf[] larger = new ByteBuf[2 * slots.length];
        for (long page = firstPage; page < firstPage + slots.length; page++) {
            larger[(int) page & (larger.length - 1)] = slots[slot(page)];
        }
        slots = larger;
    }

    private int slot(long page) {
        return (int) page & (slots.length - 1);
    }

    private static int inPage(long offset) {
        return (int) offset & (PAGE_BYTES - 1);
    }

    private static int leftInPage(long offset) {
        return PAGE_BYTES - inPage(offset);
    }
}
