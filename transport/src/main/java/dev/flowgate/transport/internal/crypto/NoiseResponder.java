package dev.flowgate.transport.internal.crypto;

import java.security.GeneralSecurityException;
import org.jspecify.annotations.Nullable;

/**
 * The answering side of the handshake that a {@link NoiseInitiator} begins. For one thread.
 *
 * <p>Call {@link #read}, {@link #write} and {@link #split} in that order. Each succeeds once; a call out of turn is an
 * {@link IllegalStateException}.
 */
public final class NoiseResponder {
    private final NoiseKey local;
    private SymmetricState state;
    private NextNoiseCall step = NextNoiseCall.READ;
    private byte @Nullable [] remoteEphemeral;
    private byte @Nullable [] remoteStatic;

    public NoiseResponder(byte[] prologue, NoiseKey local) {
        this.local = local;
        this.state = SymmetricState.initialize(prologue, local.publicKey());
    }

    /**
     * Returns the payload of the initiator's message, which may be a replay (Noise §7.7).
     *
     * @throws GeneralSecurityException if it is truncated, forged or meant for another key; nothing changes then
     */
    public byte[] read(byte[] message) throws GeneralSecurityException {
        step.expect(NextNoiseCall.READ);
        NoiseMessageReader fields = new NoiseMessageReader(message, NoiseMessageReader.FIRST_OVERHEAD_BYTES);
        SymmetricState next = state.copy();
        byte[] re = fields.next(X25519.KEY_BYTES);
        next.mixHash(re); // e
        next.mixKey(local.agree(re)); // es
        byte[] rs = next.decryptAndHash(fields.next(NoiseMessageReader.SEALED_KEY_BYTES)); // s
        next.mixKey(local.agree(rs)); // ss
        byte[] payload = next.decryptAndHash(fields.rest());
        remoteEphemeral = re;
        remoteStatic = rs;
        state = next;
        step = NextNoiseCall.WRITE;
        return payload;
    }

    /** The initiator's public key, once its message is read. The caller decides whether that key is authorized. */
    public byte[] remoteStatic() {
        return known(remoteStatic).clone();
    }

    /** Makes the second message, 48 bytes longer than its payload. The ephemeral key must not be used again. */
    public byte[] write(NoiseKey ephemeral, byte[] payload) throws GeneralSecurityException {
        step.expect(NextNoiseCall.WRITE);
        SymmetricState next = state.copy();
        next.mixHash(ephemeral.publicKey()); // e
        next.mixKey(ephemeral.agree(known(remoteEphemeral))); // ee
        next.mixKey(ephemeral.agree(known(remoteStatic))); // se
        byte[] message = NoiseMessageReader.join(ephemeral.publicKey(), next.encryptAndHash(payload));
        state = next;
        step = NextNoiseCall.SPLIT;
        return message;
    }

    /** Ends the handshake. Drop this object then: it could still derive the first keys. */
    public TrafficKeys split() {
        step.expect(NextNoiseCall.SPLIT);
        step = NextNoiseCall.DONE;
        return state.split().reversed();
    }

    private static byte[] known(byte @Nullable [] remoteKey) {
        if (remoteKey == null) {
            throw new IllegalStateException("the initiator's message has not been read");
        }
        return remoteKey;
    }
}
