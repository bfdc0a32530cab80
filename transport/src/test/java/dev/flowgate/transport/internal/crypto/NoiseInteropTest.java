package dev.flowgate.transport.internal.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.southernstorm.noise.protocol.CipherStatePair;
import com.southernstorm.noise.protocol.HandshakeState;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

/** Talks to noise-java, an independent implementation. */
class NoiseInteropTest {
    private static final byte[] PROLOGUE = "prologue".getBytes(UTF_8);
    private static final byte[] HELLO = "hello".getBytes(UTF_8);
    private static final byte[] WELCOME = "welcome".getBytes(UTF_8);
    private static final byte[] HEADER = "head".getBytes(UTF_8);
    private static final byte[] PACKET = "headhello".getBytes(UTF_8);
    private static final int EPOCH_BITS = 6;

    @Test
    void dialsIt() throws Exception {
        HandshakeState theirs = theirs(HandshakeState.RESPONDER);
        theirs.start();
        byte[] theirKey = new byte[32];
        theirs.getLocalKeyPair().getPublicKey(theirKey, 0);
        var ours = new NoiseInitiator(PROLOGUE, Keys.INITIATOR, Keys.INITIATOR_EPHEMERAL, theirKey);

        assertThat(read(theirs, ours.write(HELLO))).isEqualTo(HELLO);
        assertThat(ours.read(write(theirs, WELCOME))).isEqualTo(WELCOME);
        exchangePackets(ours.split(), theirs.split());
    }

    @Test
    void answersIt() throws Exception {
        HandshakeState theirs = theirs(HandshakeState.INITIATOR);
        theirs.getRemotePublicKey().setPublicKey(Keys.RESPONDER.publicKey(), 0);
        theirs.start();
        byte[] theirKey = new byte[32];
        theirs.getLocalKeyPair().getPublicKey(theirKey, 0);
        var ours = new NoiseResponder(PROLOGUE, Keys.RESPONDER);

        assertThat(ours.read(write(theirs, HELLO))).isEqualTo(HELLO);
        assertThat(ours.remoteStatic()).isEqualTo(theirKey);
        assertThat(read(theirs, ours.write(Keys.RESPONDER_EPHEMERAL, WELCOME))).isEqualTo(WELCOME);
        exchangePackets(ours.split(), theirs.split());
    }

    private static void exchangePackets(TrafficKeys ours, CipherStatePair theirs) throws Exception {
        var sealer = new PacketSealer(ours, EPOCH_BITS);
        var opener = new PacketOpener(ours, EPOCH_BITS);
        for (long number = 0; number < 1 << EPOCH_BITS; number += 21) {
            byte[] datagram = new byte[PACKET.length + PacketSealer.TAG_BYTES];
            byte[] body = new byte[HELLO.length];
            sealer.seal(number, PACKET, HEADER.length, PACKET.length, datagram, 0);
            theirs.getReceiver().setNonce(number);
            theirs.getReceiver()
                    .decryptWithAd(HEADER, datagram, HEADER.length, body, 0, datagram.length - HEADER.length);
            assertThat(body).isEqualTo(HELLO);

            body = new byte[HELLO.length];
            theirs.getSender().setNonce(number);
            theirs.getSender().encryptWithAd(HEADER, HELLO, 0, datagram, HEADER.length, HELLO.length);
            assertThat(opener.open(number, datagram, 0, HEADER.length, datagram.length, body))
                    .isEqualTo(HELLO.length);
            assertThat(body).isEqualTo(HELLO);
        }
    }

    private static HandshakeState theirs(int role) throws GeneralSecurityException {
        var state = new HandshakeState("Noise_IK_25519_AESGCM_SHA256", role);
        state.setPrologue(PROLOGUE, 0, PROLOGUE.length);
        state.getLocalKeyPair().setPrivateKey(Keys.filled(5), 0);
        state.getFixedEphemeralKey().setPrivateKey(Keys.filled(6), 0);
        return state;
    }

    private static byte[] write(HandshakeState state, byte[] payload) throws GeneralSecurityException {
        byte[] message = new byte[256];
        return Arrays.copyOf(message, state.writeMessage(message, 0, payload, 0, payload.length));
    }

    private static byte[] read(HandshakeState state, byte[] message) throws GeneralSecurityException {
        byte[] payload = new byte[256];
        return Arrays.copyOf(payload, state.readMessage(message, 0, message.length, payload, 0));
    }
}
