package dev.flowgate.transport.fuzz;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.code_intelligence.jazzer.junit.FuzzTest;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.guards.RawSocket;
import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.crypto.NoiseInitiator;
import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.HandshakeGuard;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import org.junit.jupiter.params.provider.MethodSource;

/** Both sides of the handshake. The test adds the MAC and the encryption, which a fuzzer could not guess. */
class HandshakeFuzz {
    private static final int MAC_AT = DatagramFormat.BASE_BYTES - 2 * Mac16.BYTES;
    private static final int PAYLOAD_BYTES = MAC_AT - 1 - (32 + 48 + 16);
    private static final byte[] PROLOGUE = "flowgate".getBytes(StandardCharsets.US_ASCII);
    private static final FuzzedSite TARGET = new FuzzedSite(CongestionControl.DEFAULT);
    private static final NoiseKey PEER = NoiseKey.of(TARGET.peerKey.bytes());
    private static final byte[] SITE = TARGET.site.key.publicKey().bytes();
    private static final InitiatorHandshake WAITING = TARGET.hello();

    static {
        TARGET.site.start();
    }

    @MethodSource(FuzzInput.SEEDS)
    @FuzzTest
    void handshake(byte[] data) throws GeneralSecurityException {
        FuzzInput input = new FuzzInput(data);
        int part = input.upTo(2);
        byte[] bytes = input.rest();
        switch (part) {
            case 0 -> assertThat(isWelcomed(bytes)).isFalse();
            case 1 -> helloWith(bytes);
            default -> answer(bytes);
        }
    }

    private static void helloWith(byte[] bytes) throws GeneralSecurityException {
        byte[] payload = Arrays.copyOf(bytes, PAYLOAD_BYTES);
        NoiseInitiator noise = new NoiseInitiator(PROLOGUE, PEER, NoiseKey.generate(TARGET.sim.random), SITE);

        assertThat(isWelcomed(noise.write(payload))).isEqualTo(isValidParameters(payload));
        if (isValidParameters(bytes)) {
            assertThat(isValidParameters(payload)).as("padding changes nothing").isTrue();
        }
    }

    private static void answer(byte[] bytes) {
        byte[] hello = WAITING.datagram();
        byte[] answer = ByteBuffer.allocate(1 + Mac16.BYTES + bytes.length)
                .put(DatagramFormat.WELCOME)
                .put(hello, MAC_AT, Mac16.BYTES)
                .put(bytes)
                .array();
        if (WAITING.isAnsweredBy(answer, answer.length)) {
            WAITING.onCookie(answer, answer.length);
            assertThatThrownBy(() -> WAITING.onWelcome(answer, answer.length, PacketProtection.AES_GCM))
                    .isInstanceOf(GeneralSecurityException.class);
        }
        assertThat(HandshakeGuard.helloId(WAITING.datagram())).isEqualTo(HandshakeGuard.helloId(hello));
    }

    private static boolean isWelcomed(byte[] noiseMessage) {
        byte[] hello = new byte[DatagramFormat.BASE_BYTES];
        hello[0] = DatagramFormat.HELLO;
        System.arraycopy(noiseMessage, 0, hello, 1, Math.min(noiseMessage.length, MAC_AT - 1));
        System.arraycopy(Mac16.forResponder(SITE).sign(hello, MAC_AT), 0, hello, MAC_AT, Mac16.BYTES);
        RawSocket socket = TARGET.address(1000);

        socket.inject(hello);
        TARGET.sim.run(seconds(1)); // so that no cookie is needed

        assertThat(socket.receivedBytes).isLessThan(hello.length);
        assertThat(TARGET.site.node().links()).isEmpty();
        return !socket.received.isEmpty();
    }

    private static boolean isValidParameters(byte[] payload) {
        try {
            return TransportParameters.read(payload).version() > 0;
        } catch (ProtocolViolation e) {
            return false;
        }
    }
}
