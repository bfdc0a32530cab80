package dev.flowgate.gateway.diagnostics;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;

/**
 * How many bytes a receiver has read, and how long that took by its own clock. It is encoded as two big-endian
 * {@code u64}.
 */
public record ByteCount(long bytes, long elapsedNs) {
    public static final ByteCount NONE = new ByteCount(0, 0);

    static final int BYTES = 16;

    static ByteCount read(ByteBuf from) {
        return new ByteCount(from.readLong(), from.readLong());
    }

    ByteBuf encode() {
        return Unpooled.buffer(BYTES).writeLong(bytes).writeLong(elapsedNs);
    }

    /** Adds the bytes of another count that started {@code laterNs} later. The result's time spans both counts. */
    ByteCount combinedWith(ByteCount other, long laterNs) {
        return new ByteCount(bytes + other.bytes, Math.max(elapsedNs, laterNs + other.elapsedNs));
    }

    public ByteCount since(ByteCount earlier) {
        return new ByteCount(bytes - earlier.bytes, elapsedNs - earlier.elapsedNs);
    }

    public double seconds() {
        return elapsedNs / 1e9;
    }

    /** Divides {@code count} by the elapsed seconds. */
    public double perSecond(long count) {
        return elapsedNs > 0 ? count / seconds() : 0;
    }
}
