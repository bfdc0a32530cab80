package dev.flowgate.gateway.diagnostics;

import dev.flowgate.transport.flow.Flow;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;

/** The payload of the diagnostics flows. It is all zeros, which is fine because a link does not compress. */
final class ZeroPayload {
    private static final byte[] ZEROS = new byte[64 * 1024];

    private ZeroPayload() {}

    /** Writes as many zeros as the flow has room for, up to {@code maxBytes}. Returns the number written. */
    static long write(Flow flow, long maxBytes) {
        long written = 0;
        while (written < maxBytes) {
            int length = (int) Math.min(Math.min(flow.writableBytes(), ZEROS.length), maxBytes - written);
            if (length == 0) {
                break;
            }
            flow.write(Unpooled.wrappedBuffer(ZEROS, 0, length));
            written += length;
        }
        return written;
    }

    /** Reads and discards all readable bytes. Returns their number. */
    static long drain(Flow flow) {
        long count = 0;
        for (ByteBuf data = flow.read(); data != null; data = flow.read()) {
            count += data.readableBytes();
            data.release();
        }
        return count;
    }
}
