package dev.flowgate.transport.internal.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Random;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PacketProtectionTest {
    private static final int EPOCH_BITS = 6;
    private static final long EPOCH = 1 << EPOCH_BITS;
    private static final byte[] PLAIN = "headthe body".getBytes(UTF_8);
    private static final int HEADER_BYTES = 4;
    private static final byte[] BODY = "the body".getBytes(UTF_8);

    private final TrafficKeys keys = new TrafficKeys(AesGcm.key(Keys.filled(1)), AesGcm.key(Keys.filled(2)));
    private final PacketSealer sealer = new PacketSealer(keys, EPOCH_BITS);
    private final PacketOpener opener = new PacketOpener(keys.reversed(), EPOCH_BITS);

    @Test
    void sealsAtAnOffsetAndLeavesTheHeaderReadable() {
        byte[] batch = new byte[100];

        int length = sealer.seal(0, PLAIN, HEADER_BYTES, PLAIN.length, batch, 10);

        byte[] datagram = Arrays.copyOfRange(batch, 10, 10 + length);
        assertThat(length).isEqualTo(PLAIN.length + PacketSealer.TAG_BYTES);
        assertThat(datagram).startsWith("head".getBytes(UTF_8));
        assertThat(Arrays.copyOf(batch, 10)).containsOnly(0);
        assertThat(Arrays.copyOfRange(batch, 10 + length, batch.length)).containsOnly(0);
        assertThat(opens(0, datagram)).isTrue();
    }

    @Test
    void anyChangeIsAForgery() {
        byte[] datagram = seal(7);

        for (int i = 0; i < datagram.length; i++) {
            byte[] flipped = datagram.clone();
            flipped[i] ^= 1;
            assertThat(opens(7, flipped)).as("byte %d changed", i).isFalse();
            assertThat(opens(7, Arrays.copyOf(datagram, i))).as("cut at %d", i).isFalse();
        }
        assertThat(opens(8, datagram)).isFalse();
        assertThat(opens(7, datagram)).isTrue();
    }

    @Test
    void aPacketReflectedToItsSenderDoesNotOpen() {
        byte[] datagram = seal(0);

        assertThat(new PacketOpener(keys, EPOCH_BITS).open(0, datagram, 0, HEADER_BYTES, datagram.length, new byte[64]))
                .isEqualTo(-1);
    }

    @ParameterizedTest
    @ValueSource(longs = {5, 4, -1, Long.MIN_VALUE, 65 * EPOCH, Long.MAX_VALUE})
    void refusesANumberThatDoesNotRiseOrLeapsTooFar(long number) {
        seal(5);

        assertThatIllegalArgumentException().isThrownBy(() -> seal(number));
        assertThat(opens(6, seal(6))).isTrue();
    }

    @ParameterizedTest
    @ValueSource(longs = {2 * EPOCH, 64 * EPOCH, 65 * EPOCH, Long.MAX_VALUE, -1})
    void aForgedNumberDoesNotMoveTheEpoch(long number) {
        byte[] datagram = seal(0);

        assertThat(opens(number, datagram)).isFalse();
        assertThat(opens(0, datagram)).isTrue();
    }

    @Test
    void keepsThePreviousEpochAndNoOlderOne() {
        byte[] older = seal(EPOCH - 1);
        byte[] previous = seal(EPOCH);

        assertThat(opens(2 * EPOCH, seal(2 * EPOCH))).isTrue();
        assertThat(opens(EPOCH, previous)).isTrue();
        assertThat(opens(EPOCH - 1, older)).isFalse();
    }

    @Test
    void catchesUpSixtyFourEpochsAndNoMore() {
        byte[] inReach = seal(65 * EPOCH - 1);
        byte[] beyond = seal(65 * EPOCH);

        assertThat(opens(65 * EPOCH, beyond)).isFalse();
        assertThat(opens(65 * EPOCH - 1, inReach)).isTrue();
        assertThat(opens(65 * EPOCH, beyond)).isTrue();
    }

    @Test
    void rollsOverUnderLoss() {
        long seed = 20_260_101;
        System.out.println("seed " + seed);
        Random random = new Random(seed);

        for (long number = 0; number < 1000 * EPOCH; number += 1 + random.nextInt(200)) {
            assertThat(opens(number, seal(number))).as("packet %d", number).isTrue();
        }
    }

    @Test
    void eachEpochHasTheRekeyOfTheOneBefore() throws Exception {
        byte[] key = Keys.filled(1);
        for (long number = 0; number < 70 * EPOCH; number += EPOCH) {
            Cipher cipher = reference(key, number);
            cipher.updateAAD(PLAIN, 0, HEADER_BYTES);
            assertThat(seal(number)).endsWith(cipher.doFinal(BODY));
            key = Arrays.copyOf(reference(key, 0xffff_ffff_ffff_ffffL).doFinal(new byte[32]), 32);
        }
    }

    /** Noise §12.4, spelt out. */
    private static Cipher reference(byte[] key, long number) throws GeneralSecurityException {
        byte[] nonce = ByteBuffer.allocate(12).putInt(0).putLong(number).array();
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new GCMParameterSpec(128, nonce));
        return cipher;
    }

    private byte[] seal(long number) {
        byte[] datagram = new byte[PLAIN.length + PacketSealer.TAG_BYTES];
        sealer.seal(number, PLAIN, HEADER_BYTES, PLAIN.length, datagram, 0);
        return datagram;
    }

    private boolean opens(long number, byte[] datagram) {
        byte[] out = new byte[64];
        int length = opener.open(number, datagram, 0, HEADER_BYTES, datagram.length, out);
        if (length == -1) {
            return false;
        }
        assertThat(Arrays.copyOf(out, length)).isEqualTo(BODY);
        return true;
    }
}
