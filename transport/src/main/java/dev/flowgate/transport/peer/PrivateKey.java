package dev.flowgate.transport.peer;

import dev.flowgate.transport.internal.crypto.X25519;
import java.security.SecureRandom;
import java.util.Base64;

/** An X25519 private key: an endpoint's identity. {@link #toString} does not reveal it. */
public final class PrivateKey {
    private final byte[] bytes;
    private final PublicKey publicKey;

    private PrivateKey(byte[] bytes) {
        this.bytes = bytes;
        this.publicKey = PublicKey.of(X25519.publicKey(bytes));
    }

    public static PrivateKey generate() {
        byte[] bytes = new byte[KeyText.KEY_BYTES];
        new SecureRandom().nextBytes(bytes);
        return new PrivateKey(bytes);
    }

    /** Reads what {@link #toBase64} gave, or throws an {@link IllegalArgumentException} that says what is wrong. */
    public static PrivateKey parse(String base64) {
        return new PrivateKey(KeyText.decode(base64));
    }

    public PublicKey publicKey() {
        return publicKey;
    }

    /** The secret, as the 32 bytes of RFC 7748. */
    public byte[] bytes() {
        return bytes.clone();
    }

    /** The secret, as a key file holds it. */
    public String toBase64() {
        return Base64.getEncoder().encodeToString(bytes);
    }

    @Override
    public String toString() {
        return "the private key of " + publicKey;
    }
}
