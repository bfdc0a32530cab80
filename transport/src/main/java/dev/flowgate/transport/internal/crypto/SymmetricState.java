package dev.flowgate.transport.internal.crypto;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Objects;
import javax.crypto.Mac;
import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;

/** The chaining key, transcript hash and cipher key of a handshake (Noise §5.2), under the specification's names. */
final class SymmetricState {
    private static final byte[] PROTOCOL_NAME = "Noise_IK_25519_AESGCM_SHA256".getBytes(StandardCharsets.US_ASCII);

    // The arrays are replaced and never written to, so copies share them.
    private byte[] ck;
    private byte[] h;
    private @Nullable SecretKey k;
    private long n;

    private SymmetricState(byte[] ck, byte[] h, @Nullable SecretKey k, long n) {
        this.ck = ck;
        this.h = h;
        this.k = k;
        this.n = n;
    }

    /** The state of both sides before the first message, when they know the responder's static key (Noise §5.3). */
    static SymmetricState initialize(byte[] prologue, byte[] responderStatic) {
        byte[] name = Arrays.copyOf(PROTOCOL_NAME, Sha256.BYTES);
        SymmetricState state = new SymmetricState(name, name, null, 0);
        state.mixHash(prologue);
        state.mixHash(responderStatic);
        return state;
    }

    /** A copy on which to process a message, so that an invalid message leaves this state unchanged. */
    SymmetricState copy() {
        return new SymmetricState(ck, h, k, n);
    }

    void mixHash(byte[] data) {
        h = Sha256.hash(h, data);
    }

    void mixKey(byte[] inputKeyMaterial) {
        byte[][] outputs = hkdf(inputKeyMaterial);
        ck = outputs[0];
        k = AesGcm.key(outputs[1]);
        n = 0;
    }

    byte[] encryptAndHash(byte[] plaintext) {
        byte[] ciphertext = new byte[plaintext.length + AesGcm.TAG_BYTES];
        AesGcm cipher = new AesGcm();
        cipher.beginEncrypt(key(), n++, h, h.length);
        cipher.encrypt(plaintext, 0, plaintext.length, ciphertext, 0);
        mixHash(ciphertext);
        return ciphertext;
    }

    /** The ciphertext is at least a tag long. */
    byte[] decryptAndHash(byte[] ciphertext) throws GeneralSecurityException {
        byte[] plaintext = new byte[ciphertext.length - AesGcm.TAG_BYTES];
        AesGcm cipher = new AesGcm();
        cipher.beginDecrypt(key(), n++, h, 0, h.length);
        cipher.decrypt(ciphertext, 0, ciphertext.length, plaintext);
        mixHash(ciphertext);
        return plaintext;
    }

    /** The keys as the initiator uses them. */
    TrafficKeys split() {
        byte[][] outputs = hkdf(new byte[0]);
        return new TrafficKeys(AesGcm.key(outputs[0]), AesGcm.key(outputs[1]));
    }

    private SecretKey key() {
        return Objects.requireNonNull(k, "IK mixes a key before it encrypts anything");
    }

    /** {@code HKDF} with two outputs (Noise §4.3). */
    private byte[][] hkdf(byte[] inputKeyMaterial) {
        Mac expand = Sha256.hmac(Sha256.hmac(ck).doFinal(inputKeyMaterial));
        byte[] first = expand.doFinal(new byte[] {1});
        expand.update(first);
        return new byte[][] {first, expand.doFinal(new byte[] {2})};
    }
}
