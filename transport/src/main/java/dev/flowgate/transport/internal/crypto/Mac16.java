package dev.flowgate.transport.internal.crypto;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Arrays;
import javax.crypto.Mac;

/** HMAC-SHA256, cut to its first 16 bytes (RFC 2104 §5). For one thread. */
public final class Mac16 {
    public static final int BYTES = 16;

    private static final byte[] RESPONDER_LABEL = "flowgate mac".getBytes(StandardCharsets.US_ASCII);

    private final Mac hmac;

    public Mac16(byte[] key) {
        this.hmac = Sha256.hmac(key);
    }

    /**
     * The MAC by which a sender proves that it knows this public key. It lets the key's owner reject other senders at
     * the cost of a hash, instead of a key agreement.
     */
    public static Mac16 forResponder(byte[] publicKey) {
        return new Mac16(Sha256.hash(RESPONDER_LABEL, publicKey));
    }

    /** The MAC of {@code data[0, length)}. */
    public byte[] sign(byte[] data, int length) {
        hmac.update(data, 0, length);
        return Arrays.copyOf(hmac.doFinal(), BYTES);
    }

    /** Whether {@code data[0, length)} is followed by its MAC. The comparison takes constant time. */
    public boolean verify(byte[] data, int length) {
        return length >= 0
                && length <= data.length - BYTES
                && MessageDigest.isEqual(sign(data, length), Arrays.copyOfRange(data, length, length + BYTES));
    }
}
