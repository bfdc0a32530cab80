package dev.flowgate.transport.internal.crypto;

import javax.crypto.AEADBadTagException;
import javax.crypto.SecretKey;

/**
 * Authenticates and decrypts packets from the peer's {@link PacketSealer}, in any order. It does not detect duplicates:
 * {@link ReplayWindow} does. For one thread.
 */
public final class PacketOpener {
    private static final int FORGED = -1;

    private final AesGcm cipher = new AesGcm();
    private final EpochKeys keys;

    public PacketOpener(TrafficKeys keys, int epochBits) {
        this.keys = new EpochKeys(keys.receiving(), epochBits);
    }

    /**
     * Opens the packet of {@code length} bytes at {@code datagrams[offset]}, and writes its frames from {@code out[0]}.
     *
     * @return the plaintext's length; or -1 if the packet is forged, damaged, or of an epoch whose key is not held.
     *     The opener's state is then unchanged, and the content of {@code out} is undefined
     */
    public int open(long number, byte[] datagrams, int offset, int headerBytes, int length, byte[] out) {
        SecretKey key = keys.keyFor(number);
        if (key == null || length - headerBytes < AesGcm.TAG_BYTES) {
            return FORGED;
        }
        cipher.beginDecrypt(key, number, datagrams, offset, headerBytes);
        try {
            int plainBytes = cipher.decrypt(datagrams, offset + headerBytes, length - headerBytes, out);
            keys.advanceTo(number);
            return plainBytes;
        } catch (AEADBadTagException e) {
            return FORGED;
        }
    }
}
