package dev.flowgate.transport.internal.crypto;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * A cheap replacement for AES-GCM, for tests that are about something else. It encrypts nothing, and its tag is a keyed
 * CRC that anyone could forge. Sizes are the same as with AES-GCM, and it still rejects a packet that was corrupted,
 * has another number, or was sealed under another key. Keys never roll over.
 */
public final class ChecksumProtection implements PacketProtection {
    public static final Factory FACTORY = ChecksumProtection::new;

    private static final int REJECTED = -1;

    private final CRC32C crc = new CRC32C();
    private final long sendingKey;
    private final long receivingKey;
    private long lastNumber = -1;

    private ChecksumProtection(TrafficKeys keys) {
        sendingKey = ByteBuffer.wrap(keys.sending().getEncoded()).getLong();
        receivingKey = ByteBuffer.wrap(keys.receiving().getEncoded()).getLong();
    }

    @Override
    public int seal(long number, byte[] plain, int headerBytes, int length, byte[] out, int outOffset) {
        if (number <= lastNumber) { // AES-GCM would repeat a nonce
            throw new IllegalArgumentException("packet number " + number + " cannot follow " + lastNumber);
        }
        lastNumber = number;
        System.arraycopy(plain, 0, out, outOffset, length);
        ByteBuffer.wrap(out, outOffset + length, PacketSealer.TAG_BYTES)
                .putLong(sendingKey ^ number)
                .putLong(sendingKey ^ checksum(plain, 0, length));
        return length + PacketSealer.TAG_BYTES;
    }

    @Override
    public int open(long number, byte[] datagrams, int offset, int headerBytes, int length, byte[] out) {
        int coveredBytes = length - PacketSealer.TAG_BYTES;
        if (coveredBytes < headerBytes) {
            return REJECTED;
        }
        ByteBuffer tag = ByteBuffer.wrap(datagrams, offset + coveredBytes, PacketSealer.TAG_BYTES);
        if (tag.getLong() != (receivingKey ^ number)
                || tag.getLong() != (receivingKey ^ checksum(datagrams, offset, coveredBytes))) {
            return REJECTED;
        }
        System.arraycopy(datagrams, offset + headerBytes, out, 0, coveredBytes - headerBytes);
        return coveredBytes - headerBytes;
    }

    private long checksum(byte[] bytes, int offset, int length) {
        crc.reset();
        crc.update(bytes, offset, length);
        return crc.getValue();
    }
}
