package dev.flowgate.transport.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.FrameCodec;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.WireReader;
import org.junit.jupiter.params.provider.MethodSource;

/** Any bytes are frames or a violation, and a frame that was read can be written and read again. */
class FrameFuzz {
    private static final PacketBuilder PACKET = new PacketBuilder();

    @MethodSource(FuzzInput.SEEDS)
    @FuzzTest
    void frames(byte[] bytes) throws ProtocolViolation {
        WireReader in = new WireReader(bytes, bytes.length);
        for (Frame frame = next(in); frame != null; frame = next(in)) {
            PACKET.begin(1, 0, 1, DatagramFormat.MAX_BYTES);
            if (PACKET.add(frame)) {
                WireReader again = new WireReader(PACKET.bytes(), PACKET.length());
                again.skip(DatagramFormat.HEADER_BYTES);
                assertThat(FrameCodec.read(again)).isEqualTo(frame);
                assertThat(again.hasMore()).isFalse();
            }
        }
        assertThat(in.position()).isLessThanOrEqualTo(bytes.length);
    }

    private static Frame next(WireReader in) {
        try {
            return FrameCodec.read(in);
        } catch (ProtocolViolation e) {
            return null;
        }
    }
}
