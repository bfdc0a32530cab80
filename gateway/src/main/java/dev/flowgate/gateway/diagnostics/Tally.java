package dev.flowgate.gateway.diagnostics;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;

/** How many bytes a receiver has read, and in what time by its own clock. On a flow it is two big-endian {@code u64}. */
public record Tally(long bytes, long elapsedNs) {
    public static final Tally NONE = new Tally(0, 0);

    static final int BYTES = 16;

    static Tally read(ByteBuf from) {
        return new Tally(from.readLong(), from.readLong());
    }

    ByteBuf encode() {
        return Unpooled.buffer(BYTES).writeLong(bytes).writeLong(elapsedNs);
    }

    /** The two together, over the time that spans both, where the other's count began so much later. */
    Tally beside(Tally other, long laterNs) {
        return new Tally(bytes + other.bytes, Math.max(elapsedNs, laterNs + other.elapsedNs));
    }

    public Tally since(Tally earlier) {
        return new Tally(bytes - earlier.bytes, elapsedNs - earlier.elapsedNs);
    }

    public double seconds() {
        return elapsedNs / 1e9;
    }

    /** How often something happened per second, if it happened so many times in all. */
    public double perSecond(long count) {
        return elapsedNs > 0 ? count / seconds() : 0;
    }
}
