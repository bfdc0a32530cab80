package dev.flowgate.transport.internal.crypto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PathKeysTest {
    private static final int PATHS = 16;
    private static final byte[] PLAIN = new byte[40];

    private final TrafficKeys keys =
            new TrafficKeys(AesGcm.key(new byte[32]), AesGcm.key("k".repeat(32).getBytes(StandardCharsets.UTF_8)));
    private final PathKeys here = new PathKeys(keys, PacketProtection.AES_GCM);
    private final PathKeys there = new PathKeys(keys.reversed(), PacketProtection.AES_GCM);

    @Test
    void eachPathAndDirectionSealsTheSameNonceUnderAnotherKey() {
        List<PacketProtection> all = new ArrayList<>(
                List.of(PacketProtection.AES_GCM.create(keys), PacketProtection.AES_GCM.create(keys.reversed())));
        for (int id = 1; id < PATHS; id++) {
            all.addAll(List.of(here.take(id, PATHS), there.take(id, PATHS)));
        }

        assertThat(all.stream().map(PathKeysTest::seal).map(ByteBuffer::wrap))
                .hasSize(2 * PATHS)
                .doesNotHaveDuplicates();
    }

    @Test
    void onlyTheSamePathOfThePeerOpensAPacket() {
        byte[] packet = seal(here.take(3, PATHS));

        assertThat(there.take(4, PATHS).open(0, packet, 0, 0, packet.length, new byte[100]))
                .isNegative();
        assertThat(there.take(3, PATHS).open(0, packet, 0, 0, packet.length, new byte[100]))
                .isEqualTo(PLAIN.length);
    }

    @Test
    void aPathsKeysAreGivenOutOnce() {
        here.take(1, PATHS);

        assertThatThrownBy(() -> here.take(1, PATHS)).isInstanceOf(IllegalStateException.class);
    }

    private static byte[] seal(PacketProtection protection) {
        byte[] packet = new byte[PLAIN.length + PacketSealer.TAG_BYTES];
        protection.seal(0, PLAIN, 0, PLAIN.length, packet, 0);
        return packet;
    }
}
