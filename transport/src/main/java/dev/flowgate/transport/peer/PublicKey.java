package dev.flowgate.transport.peer;

import java.util.Arrays;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** An X25519 public key. Its text form, which {@link #toString} gives, is base64. */
public final class PublicKey {
    private final byte[] bytes;

    private PublicKey(byte[] bytes) {
        this.bytes = bytes;
    }

    /** Wraps a copy of the 32 bytes of RFC 7748. */
    public static PublicKey of(byte[] bytes) {
        return new PublicKey(KeyText.checked(bytes.clone()));
    }

    /** Reads the text form, or throws an {@link IllegalArgumentException} that says what is wrong with it. */
    public static PublicKey parse(String base64) {
        return new PublicKey(KeyText.decode(base64));
    }

    public byte[] bytes() {
        return bytes.clone();
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof PublicKey key && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return Arrays.hashCode(bytes);
    }

    @Override
    public String toString() {
        return Base64.getEncoder().encodeToString(bytes);
    }
}
