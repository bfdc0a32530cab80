package dev.flowgate.transport.internal.crypto;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.SecretKey;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Noise's {@code AESGCM} cipher functions (Noise §12.4) on one reused {@link Cipher}. For one thread.
 *
 * <p>The calls are chosen to avoid copies in the JDK's {@code GaloisCounterMode}. One {@code doFinal} from one
 * {@code byte[]} into another copies nothing, whereas {@code update} buffers the ciphertext when it decrypts, and an
 * output further along in the input's own array is staged in a new array of that whole length. The key schedule is
 * kept for as long as the key stays the same.
 */
final class AesGcm {
    static final int KEY_BYTES = 32;
    static final int TAG_BYTES = 16;

    private static final int NONCE_BYTES = 12;

    /** The nonce 2^64 − 1, which Noise §5.1 reserves for {@link #rekey}. */
    private static final long REKEY_NUMBER = -1;

    private final ByteBuffer nonce = ByteBuffer.allocate(NONCE_BYTES);
    private final Cipher cipher;

    AesGcm() {
        try {
            cipher = Cipher.getInstance("AES/GCM/NoPadding");
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("this JDK has no AES-GCM", e);
        }
    }

    /** The first 32 bytes of {@code material}, as a key. */
    static SecretKey key(byte[] material) {
        return new SecretKeySpec(material, 0, KEY_BYTES, "AES");
    }

    /** Begins a message, whose associated data is {@code associated[0, associatedBytes)}. */
    void beginEncrypt(SecretKey key, long number, byte[] associated, int associatedBytes) {
        begin(Cipher.ENCRYPT_MODE, key, number);
        cipher.updateAAD(associated, 0, associatedBytes);
    }

    /** Ends the message: writes its ciphertext and tag, and returns their length. */
    int encrypt(byte[] in, int offset, int length, byte[] out, int outOffset) {
        try {
            return cipher.doFinal(in, offset, length, out, outOffset);
        } catch (GeneralSecurityException e) {
            throw new IllegalArgumentException("cannot encrypt " + length + " bytes into this buffer", e);
        }
    }

    /** Begins a message, whose associated data starts at {@code associated[offset]}. */
    void beginDecrypt(SecretKey key, long number, byte[] associated, int offset, int associatedBytes) {
        begin(Cipher.DECRYPT_MODE, key, number);
        cipher.updateAAD(associated, offset, associatedBytes);
    }

    /** Ends the message, which is at least a tag long: writes its plaintext from {@code out[0]}, returns the length. */
    int decrypt(byte[] in, int offset, int length, byte[] out) throws AEADBadTagException {
        try {
            return cipher.doFinal(in, offset, length, out, 0);
        } catch (AEADBadTagException e) {
            throw e;
        } catch (GeneralSecurityException e) {
            throw new IllegalArgumentException("cannot decrypt " + length + " bytes into this buffer", e);
        }
    }

    /** {@code REKEY} (Noise §4.2): derives the next key, from which {@code key} cannot be recovered. */
    SecretKey rekey(SecretKey key) {
        return derive(key, REKEY_NUMBER);
    }

    /** As {@link #rekey}, with another nonce. Nothing else may be sealed with that key and nonce. */
    SecretKey derive(SecretKey key, long number) {
        byte[] zeros = new byte[KEY_BYTES];
        byte[] sealed = new byte[KEY_BYTES + TAG_BYTES];
        beginEncrypt(key, number, zeros, 0);
        encrypt(zeros, 0, KEY_BYTES, sealed, 0);
        return key(sealed);
    }

    private void begin(int mode, SecretKey key, long number) {
        nonce.putLong(NONCE_BYTES - Long.BYTES, number); // four zero bytes, then the number, big-endian
        try {
            cipher.init(mode, key, new GCMParameterSpec(TAG_BYTES * Byte.SIZE, nonce.array()));
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("AES-GCM refused a key or a nonce", e);
        }
    }
}
