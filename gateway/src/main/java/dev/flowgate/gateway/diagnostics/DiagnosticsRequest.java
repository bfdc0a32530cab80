package dev.flowgate.gateway.diagnostics;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.Arrays;
import java.util.Optional;

/**
 * The first bytes of a flow to the service: the version ({@code u8}), the mode ({@code u8}) and the duration in
 * milliseconds ({@code u32}, big-endian).
 *
 * @param duration after this long the responder ends the flow, whatever the client does
 */
record DiagnosticsRequest(Mode mode, Duration duration) {
    static final int BYTES = 6;
    static final Duration MAX_DURATION = Duration.ofHours(2);

    private static final int VERSION = 1;

    enum Mode {
        /** Send every byte back. */
        ECHO(1),
        /** Discard every byte, and periodically send a {@link ByteCount}. */
        SINK(2),
        /** Send bytes as fast as the flow accepts them. */
        SOURCE(3);

        private final int code;

        Mode(int code) {
            this.code = code;
        }
    }

    /** Reads {@link #BYTES} bytes. Returns empty if they are not a valid request of this version. */
    static Optional<DiagnosticsRequest> read(ByteBuf bytes) {
        int version = bytes.readUnsignedByte();
        int code = bytes.readUnsignedByte();
        Duration duration = Duration.ofMillis(bytes.readUnsignedInt());
        if (version != VERSION || duration.isZero() || duration.compareTo(MAX_DURATION) > 0) {
            return Optional.empty();
        }
        return Arrays.stream(Mode.values())
                .filter(mode -> mode.code == code)
                .findFirst()
                .map(mode -> new DiagnosticsRequest(mode, duration));
    }

    ByteBuf encode() {
        return Unpooled.buffer(BYTES).writeByte(VERSION).writeByte(mode.code).writeInt((int) duration.toMillis());
    }
}
