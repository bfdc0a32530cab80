package dev.flowgate.transport.internal.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class NoiseHandshakeTest {
    private static final byte[] PROLOGUE = "prologue".getBytes(UTF_8);
    private static final byte[] PAYLOAD = "payload".getBytes(UTF_8);

    private final NoiseInitiator initiator = initiatorFor(Keys.RESPONDER.publicKey());
    private final NoiseResponder responder = new NoiseResponder(PROLOGUE, Keys.RESPONDER);

    @Test
    void aDamagedFirstMessageIsRefusedAndSpoilsNothing() throws Exception {
        byte[] message = initiator.write(PAYLOAD);

        for (byte[] damaged : damage(message)) {
            assertThatThrownBy(() -> responder.read(damaged)).isInstanceOf(GeneralSecurityException.class);
        }

        assertThatIllegalStateException().isThrownBy(responder::remoteStatic);
        assertThat(responder.read(message)).isEqualTo(PAYLOAD);
    }

    @Test
    void aDamagedSecondMessageIsRefusedAndSpoilsNothing() throws Exception {
        responder.read(initiator.write(PAYLOAD));
        byte[] message = responder.write(Keys.RESPONDER_EPHEMERAL, PAYLOAD);

        for (byte[] damaged : damage(message)) {
            assertThatThrownBy(() -> initiator.read(damaged)).isInstanceOf(GeneralSecurityException.class);
        }

        assertThat(initiator.read(message)).isEqualTo(PAYLOAD);
        TrafficKeys keys = initiator.split();
        assertThat(keys.sending()).isEqualTo(responder.split().receiving()).isNotEqualTo(keys.receiving());
    }

    @Test
    void anotherKeyOrPrologueCannotRead() throws Exception {
        byte[] message = initiator.write(PAYLOAD);

        assertThatThrownBy(() -> new NoiseResponder(PROLOGUE, Keys.INITIATOR).read(message))
                .isInstanceOf(GeneralSecurityException.class);
        assertThatThrownBy(() -> new NoiseResponder(new byte[0], Keys.RESPONDER).read(message))
                .isInstanceOf(GeneralSecurityException.class);
    }

    @Test
    void aKeyOfSmallOrderIsRefused() {
        assertThatThrownBy(() -> initiatorFor(new byte[32]).write(PAYLOAD))
                .isInstanceOf(GeneralSecurityException.class);
        assertThatThrownBy(() -> responder.read(new byte[96])).isInstanceOf(GeneralSecurityException.class);
    }

    @Test
    void messagesRunFromAnEmptyPayloadToNoisesLimit() throws Exception {
        assertThatIllegalArgumentException().isThrownBy(() -> initiator.write(new byte[65_536 - 96]));
        byte[] longest = initiator.write(new byte[65_535 - 96]);

        assertThat(responder.read(longest)).hasSize(65_535 - 96);
        assertThat(initiator.read(responder.write(Keys.RESPONDER_EPHEMERAL, new byte[0])))
                .isEmpty();
    }

    @Test
    void noStepComesEarlyOrTwice() throws Exception {
        assertThatIllegalStateException().isThrownBy(() -> responder.write(Keys.RESPONDER_EPHEMERAL, PAYLOAD));
        responder.read(initiator.write(PAYLOAD));
        assertThatIllegalStateException().isThrownBy(() -> initiator.write(PAYLOAD));
        assertThatIllegalStateException().isThrownBy(initiator::split);
        assertThatIllegalStateException().isThrownBy(responder::split);

        initiator.read(responder.write(Keys.RESPONDER_EPHEMERAL, PAYLOAD));
        initiator.split();
        assertThatIllegalStateException().isThrownBy(initiator::split);
    }

    @Test
    void aKeyDependsOnTheGeneratorAlone() {
        assertThat(NoiseKey.generate(new Random(1)).publicKey())
                .isEqualTo(NoiseKey.generate(new Random(1)).publicKey())
                .isNotEqualTo(NoiseKey.generate(new Random(2)).publicKey());
    }

    private static NoiseInitiator initiatorFor(byte[] remoteStatic) {
        return new NoiseInitiator(PROLOGUE, Keys.INITIATOR, Keys.INITIATOR_EPHEMERAL, remoteStatic);
    }

    /** The message cut at each length, with a bit flipped in each byte, and with a byte too many. */
    private static List<byte[]> damage(byte[] message) {
        List<byte[]> damaged = new ArrayList<>();
        for (int i = 0; i < message.length; i++) {
            byte[] flipped = message.clone();
            flipped[i] ^= (byte) (1 << (i % Byte.SIZE));
            damaged.add(flipped);
            damaged.add(Arrays.copyOf(message, i));
        }
        damaged.add(Arrays.copyOf(message, message.length + 1));
        return damaged;
    }
}
