package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.crypto.NoiseInitiator;
import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.crypto.PathKeys;
import dev.flowgate.transport.internal.crypto.TrafficKeys;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.peer.PublicKey;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/** The dialler's half of one handshake. The same hello is sent until it is answered. */
public final class InitiatorHandshake {
    private final NoiseInitiator noise;
    private final PublicKey localKey;
    private final byte[] remoteKey;
    private final byte[] datagram = new byte[HandshakeFormat.HELLO_BYTES];

    /** @throws GeneralSecurityException if the remote key is no usable X25519 key */
    public InitiatorHandshake(NoiseKey local, byte[] remoteKey, TransportParameters parameters, RandomGenerator random)
            throws GeneralSecurityException {
        localKey = PublicKey.of(local.publicKey());
        this.remoteKey = remoteKey.clone();
        noise = new NoiseInitiator(HandshakeFormat.prologue(), local, NoiseKey.generate(random), remoteKey);
        byte[] message = noise.write(parameters.write(HandshakeFormat.HELLO_PAYLOAD_BYTES));
        datagram[0] = DatagramFormat.HELLO;
        System.arraycopy(message, 0, datagram, 1, message.length);
        byte[] mac = Mac16.forResponder(remoteKey).sign(datagram, HandshakeFormat.HELLO_MAC_OFFSET);
        System.arraycopy(mac, 0, datagram, HandshakeFormat.HELLO_MAC_OFFSET, mac.length);
    }

    public byte[] datagram() {
        return datagram.clone();
    }

    /** Whether a welcome or a cookie is meant for this hello. This is a cheap filter, and no authentication. */
    public boolean isAnsweredBy(byte[] answer, int length) {
        return HandshakeFormat.answers(answer, length, datagram);
    }

    /** Puts the cookie into the hello. Returns whether it is the first, so that the hello should go again at once. */
    public boolean onCookie(byte[] answer, int length) {
        if (length != HandshakeFormat.ANSWER_BODY_OFFSET + HandshakeFormat.COOKIE_BYTES) {
            return false;
        }
        byte[] old = Arrays.copyOfRange(datagram, HandshakeFormat.HELLO_COOKIE_OFFSET, HandshakeFormat.HELLO_BYTES);
        System.arraycopy(
                answer,
                HandshakeFormat.ANSWER_BODY_OFFSET,
                datagram,
                HandshakeFormat.HELLO_COOKIE_OFFSET,
                HandshakeFormat.COOKIE_BYTES);
        return Arrays.equals(old, new byte[HandshakeFormat.COOKIE_BYTES]);
    }

    /**
     * Ends the handshake.
     *
     * @throws GeneralSecurityException if the welcome is forged. The handshake then waits for the real one.
     * @throws ProtocolViolation if it is authentic but invalid. That ends the handshake.
     */
    public Session onWelcome(byte[] answer, int length, PacketProtection.Factory protection)
            throws GeneralSecurityException, ProtocolViolation {
        TransportParameters remote = TransportParameters.read(
                noise.read(Arrays.copyOfRange(answer, HandshakeFormat.ANSWER_BODY_OFFSET, length)));
        TrafficKeys keys = noise.split();
        return new Session(
                remote.linkId(),
                true,
                localKey,
                PublicKey.of(remoteKey),
                remote,
                protection.create(keys),
                new PathKeys(keys, protection));
    }
}
