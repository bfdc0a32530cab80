package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.crypto.NoiseInitiator;
import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/** The dialler's half of one handshake. The same hello is sent until it is answered. */
public final class Hello {
    private final NoiseInitiator noise;
    private final byte[] remoteKey;
    private final byte[] datagram = new byte[Layout.HELLO_BYTES];

    /** @throws GeneralSecurityException if the remote key is no usable X25519 key */
    public Hello(NoiseKey local, byte[] remoteKey, Greeting greeting, RandomGenerator random)
            throws GeneralSecurityException {
        this.remoteKey = remoteKey.clone();
        noise = new NoiseInitiator(Layout.prologue(), local, NoiseKey.generate(random), remoteKey);
        byte[] message = noise.write(greeting.write(Layout.HELLO_PAYLOAD_BYTES));
        datagram[0] = Datagram.HELLO;
        System.arraycopy(message, 0, datagram, 1, message.length);
        byte[] mac = Mac16.forResponder(remoteKey).sign(datagram, Layout.HELLO_MAC_AT);
        System.arraycopy(mac, 0, datagram, Layout.HELLO_MAC_AT, mac.length);
    }

    public byte[] datagram() {
        return datagram.clone();
    }

    /** Whether a welcome or a cookie is meant for this hello. That costs nothing to find out, and proves little. */
    public boolean isAnsweredBy(byte[] answer, int length) {
        return Layout.answers(answer, length, datagram);
    }

    /** Puts the cookie into the hello. Returns whether it is the first, so that the hello should go again at once. */
    public boolean onCookie(byte[] answer, int length) {
        if (length != Layout.ANSWER_BODY_AT + Layout.COOKIE_BYTES) {
            return false;
        }
        byte[] old = Arrays.copyOfRange(datagram, Layout.HELLO_COOKIE_AT, Layout.HELLO_BYTES);
        System.arraycopy(answer, Layout.ANSWER_BODY_AT, datagram, Layout.HELLO_COOKIE_AT, Layout.COOKIE_BYTES);
        return Arrays.equals(old, new byte[Layout.COOKIE_BYTES]);
    }

    /**
     * Ends the handshake.
     *
     * @throws GeneralSecurityException if the welcome is forged, which leaves this waiting for the real one
     * @throws ProtocolViolation if it is real and of no use, which ends this handshake
     */
    public Session onWelcome(byte[] answer, int length, int epochBits)
            throws GeneralSecurityException, ProtocolViolation {
        Greeting remote = Greeting.read(noise.read(Arrays.copyOfRange(answer, Layout.ANSWER_BODY_AT, length)));
        return Session.of(remote.linkId(), true, remoteKey, remote, noise.split(), epochBits);
    }
}
