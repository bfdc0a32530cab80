package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.TooLongFrameException;
import java.util.function.Consumer;

/**
 * Frames datagrams in a TCP connection: each follows its length, in two bytes.
 *
 * <p>Netty's frame decoders keep the whole read buffer, up to 64 KiB, for as long as its last frame is incomplete. This
 * copies the incomplete frame, so a connection never holds more than one datagram.
 */
final class DatagramFraming {
    private static final int LENGTH_BYTES = 2;

    static final int MAX_FRAME_BYTES = LENGTH_BYTES + DatagramFormat.MAX_BYTES;

    private final ByteBuf incomplete =
            Unpooled.wrappedBuffer(new byte[MAX_FRAME_BYTES]).clear();

    static int framedBytes(DatagramBatch batch) {
        return batch.length() + LENGTH_BYTES * batch.count();
    }

    static ByteBuf write(DatagramBatch batch, ByteBuf out) {
        for (int i = 0; i < batch.count(); i++) {
            out.writeShort(batch.lengthOf(i)).writeBytes(batch.bytes(), batch.offsetOf(i), batch.lengthOf(i));
        }
        return out;
    }

    /** Takes all of the input, and hands on each datagram that it completes. A datagram is valid only during the call. */
    void read(ByteBuf input, Consumer<ByteBuf> onDatagram) {
        while (input.isReadable()) {
            if (incomplete.isReadable() || missingBytes(input) > 0) {
                incomplete.writeBytes(input, Math.min(input.readableBytes(), missingBytes(incomplete)));
                if (missingBytes(incomplete) == 0) {
                    onDatagram.accept(incomplete.readSlice(incomplete.readUnsignedShort()));
                    incomplete.clear();
                }
            } else {
                onDatagram.accept(input.readSlice(input.readUnsignedShort()));
            }
        }
    }

    /** How much is missing of the first frame, or of its length if that is not whole yet. */
    private static int missingBytes(ByteBuf frame) {
        int length = frame.readableBytes() < LENGTH_BYTES ? 0 : frame.getUnsignedShort(frame.readerIndex());
        if (length > DatagramFormat.MAX_BYTES) {
            throw new TooLongFrameException("a datagram of " + length + " bytes");
        }
        return Math.max(0, LENGTH_BYTES + length - frame.readableBytes());
    }
}
