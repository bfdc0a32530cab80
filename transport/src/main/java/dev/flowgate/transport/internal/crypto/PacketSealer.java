package dev.flowgate.transport.internal.crypto;

import javax.crypto.SecretKey;

/** Encrypts and authenticates the packets that one side of a link sends. For one thread. */
public final class PacketSealer {
    public static final int TAG_BYTES = AesGcm.TAG_BYTES;

    private final AesGcm cipher = new AesGcm();
    private final EpochKeys keys;
    private long lastNumber = -1;

    /** The key changes every {@code 2^epochBits} packet numbers, which start near 0. Both sides must agree on it. */
    public PacketSealer(TrafficKeys keys, int epochBits) {
        this.keys = new EpochKeys(keys.sending(), epochBits);
    }

    /**
     * Writes a datagram at {@code out[outOffset]}: the header {@code plain[0, headerBytes)} as it is, the rest of
     * {@code plain[0, length)} encrypted, and a tag over both. {@code out} should be another array than {@code plain}.
     *
     * @return {@code length + TAG_BYTES}
     * @throws IllegalArgumentException if the number, which is the nonce, does not increase, or skips more epochs
     *     than a {@link PacketOpener} could follow
     */
    public int seal(long number, byte[] plain, int headerBytes, int length, byte[] out, int outOffset) {
        SecretKey key = keys.keyFor(number);
        if (number <= lastNumber || key == null) {
            throw new IllegalArgumentException("packet number " + number + " cannot follow " + lastNumber);
        }
        lastNumber = number;
        keys.advanceTo(number);
        cipher.beginEncrypt(key, number, plain, headerBytes);
        int sealedBytes = cipher.encrypt(plain, headerBytes, length - headerBytes, out, outOffset + headerBytes);
        System.arraycopy(plain, 0, out, outOffset, headerBytes);
        return headerBytes + sealedBytes;
    }
}
