package dev.flowgate.transport.internal.crypto;

import java.security.GeneralSecurityException;

/**
 * The dialling side of one {@code Noise_IK_25519_AESGCM_SHA256} handshake (Noise §7.5). For one thread.
 *
 * <pre>{@code
 * <- s
 * ...
 * -> e, es, s, ss     write
 * <- e, ee, se        read
 * }</pre>
 *
 * <p>Call {@link #write}, {@link #read} and {@link #split} in that order. Each succeeds once; a call out of turn is an
 * {@link IllegalStateException}, because a repeat could use a nonce twice.
 */
public final class NoiseInitiator {
    private final NoiseKey local;
    private final NoiseKey ephemeral;
    private final byte[] remoteStatic;
    private SymmetricState state;
    private NextNoiseCall step = NextNoiseCall.WRITE;

    /** The ephemeral key must not be used for any other handshake. */
    public NoiseInitiator(byte[] prologue, NoiseKey local, NoiseKey ephemeral, byte[] remoteStatic) {
        if (remoteStatic.length != X25519.KEY_BYTES) {
            throw new IllegalArgumentException("a public key has 32 bytes, not " + remoteStatic.length);
        }
        this.local = local;
        this.ephemeral = ephemeral;
        this.remoteStatic = remoteStatic.clone();
        this.state = SymmetricState.initialize(prologue, remoteStatic);
    }

    /**
     * Makes the first message, 96 bytes longer than its payload. To retransmit, send the same bytes again.
     *
     * @throws GeneralSecurityException if the responder's key is of small order
     */
    public byte[] write(byte[] payload) throws GeneralSecurityException {
        step.expect(NextNoiseCall.WRITE);
        SymmetricState next = state.copy();
        next.mixHash(ephemeral.publicKey()); // e
        next.mixKey(ephemeral.agree(remoteStatic)); // es
        byte[] sealedStatic = next.encryptAndHash(local.publicKey()); // s
        next.mixKey(local.agree(remoteStatic)); // ss
        byte[] message = NoiseMessageReader.join(ephemeral.publicKey(), sealedStatic, next.encryptAndHash(payload));
        state = next;
        step = NextNoiseCall.READ;
        return message;
    }

    /**
     * Returns the payload of the responder's message.
     *
     * @throws GeneralSecurityException if it is truncated or forged; the genuine message can still be read afterwards
     */
    public byte[] read(byte[] message) throws GeneralSecurityException {
        step.expect(NextNoiseCall.READ);
        NoiseMessageReader fields = new NoiseMessageReader(message, NoiseMessageReader.SECOND_OVERHEAD_BYTES);
        SymmetricState next = state.copy();
        byte[] remoteEphemeral = fields.next(X25519.KEY_BYTES);
        next.mixHash(remoteEphemeral); // e
        next.mixKey(ephemeral.agree(remoteEphemeral)); // ee
        next.mixKey(local.agree(remoteEphemeral)); // se
        byte[] payload = next.decryptAndHash(fields.rest());
        state = next;
        step = NextNoiseCall.SPLIT;
        return payload;
    }

    /** Ends the handshake. Drop this object then: forward secrecy begins when the ephemeral key is gone. */
    public TrafficKeys split() {
        step.expect(NextNoiseCall.SPLIT);
        step = NextNoiseCall.DONE;
        return state.split();
    }
}
