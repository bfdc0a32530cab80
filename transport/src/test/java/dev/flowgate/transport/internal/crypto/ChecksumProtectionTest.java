package dev.flowgate.transport.internal.crypto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What the scenarios rely on holds for the checksum just as for AES-GCM. */
@ParameterizedClass(name = "AES-GCM: {0}")
@ValueSource(booleans = {false, true})
class ChecksumProtectionTest {
    private static final int HEADER_BYTES = 9;
    private static final int OFFSET = 5;
    private static final long NUMBER = 7;

    private final PacketProtection.Factory factory;
    private final PacketProtection sender;
    private final PacketProtection receiver;
    private final byte[] plain = new byte[100];
    private final byte[] sealed = new byte[200];
    private final byte[] opened = new byte[200];
    private final int sealedBytes;

    ChecksumProtectionTest(boolean aesGcm) {
        factory = aesGcm ? PacketProtection.AES_GCM : ChecksumProtection.FACTORY;
        sender = factory.create(keys(1, 2));
        receiver = factory.create(keys(2, 1));
        new SplittableRandom(1).nextBytes(plain);
        sealedBytes = sender.seal(NUMBER, plain, HEADER_BYTES, plain.length, sealed, OFFSET);
    }

    @Test
    void addsATagAndOpensToTheSameFrames() {
        assertThat(sealedBytes).isEqualTo(plain.length + 16);
        assertThat(Arrays.copyOfRange(sealed, OFFSET, OFFSET + HEADER_BYTES))
                .isEqualTo(Arrays.copyOf(plain, HEADER_BYTES));
        assertThat(Arrays.copyOf(opened, open(receiver, NUMBER, sealedBytes)))
                .isEqualTo(Arrays.copyOfRange(plain, HEADER_BYTES, plain.length));
    }

    @Test
    void rejectsEveryFlippedBit() {
        for (int bit = 0; bit < 8 * sealedBytes; bit++) {
            sealed[OFFSET + bit / 8] ^= (byte) (1 << bit % 8);
            assertThat(open(receiver, NUMBER, sealedBytes)).as("bit %d", bit).isEqualTo(-1);
            sealed[OFFSET + bit / 8] ^= (byte) (1 << bit % 8);
        }
    }

    @Test
    void rejectsEveryTruncation() {
        for (int length = HEADER_BYTES; length < sealedBytes; length++) {
            assertThat(open(receiver, NUMBER, length)).as("%d bytes", length).isEqualTo(-1);
        }
    }

    @Test
    void rejectsAnotherNumberAnotherKeyAndItsOwnPackets() {
        assertThat(open(receiver, NUMBER + 1, sealedBytes)).isEqualTo(-1);
        assertThat(open(factory.create(keys(2, 3)), NUMBER, sealedBytes)).isEqualTo(-1);
        assertThat(open(sender, NUMBER, sealedBytes)).isEqualTo(-1);
    }

    @Test
    void refusesToSealANumberTwice() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> sender.seal(NUMBER, plain, HEADER_BYTES, plain.length, sealed, 0));
    }

    private int open(PacketProtection protection, long number, int length) {
        return protection.open(number, sealed, OFFSET, HEADER_BYTES, length, opened);
    }

    private static TrafficKeys keys(int sending, int receiving) {
        return new TrafficKeys(AesGcm.key(Keys.filled(sending)), AesGcm.key(Keys.filled(receiving)));
    }
}
