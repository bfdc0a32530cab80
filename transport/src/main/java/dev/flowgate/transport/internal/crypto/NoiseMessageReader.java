package dev.flowgate.transport.internal.crypto;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;

/** Reads the fields of a handshake message in order. */
final class NoiseMessageReader {
    /** A static key with its tag. */
    static final int SEALED_KEY_BYTES = X25519.KEY_BYTES + AesGcm.TAG_BYTES;

    /** What the first message adds to its payload. */
    static final int FIRST_OVERHEAD_BYTES = X25519.KEY_BYTES + SEALED_KEY_BYTES + AesGcm.TAG_BYTES;

    /** What the second message adds to its payload. */
    static final int SECOND_OVERHEAD_BYTES = X25519.KEY_BYTES + AesGcm.TAG_BYTES;

    /** Noise §3. */
    private static final int MAX_BYTES = 65_535;

    private final byte[] bytes;
    private int position;

    /** Checks the length first, before a key agreement is spent on the message. */
    NoiseMessageReader(byte[] bytes, int overheadBytes) throws GeneralSecurityException {
        if (bytes.length < overheadBytes || bytes.length > MAX_BYTES) {
            throw new GeneralSecurityException("a handshake message cannot have " + bytes.length + " bytes");
        }
        this.bytes = bytes;
    }

    static byte[] join(byte[]... fields) {
        int length = Arrays.stream(fields).mapToInt(field -> field.length).sum();
        if (length > MAX_BYTES) {
            throw new IllegalArgumentException("a handshake message cannot have " + length + " bytes");
        }
        ByteBuffer message = ByteBuffer.allocate(length);
        for (byte[] field : fields) {
            message.put(field);
        }
        return message.array();
    }

    byte[] next(int length) {
        position += length;
        return Arrays.copyOfRange(bytes, position - length, position);
    }

    byte[] rest() {
        return next(bytes.length - position);
    }
}
