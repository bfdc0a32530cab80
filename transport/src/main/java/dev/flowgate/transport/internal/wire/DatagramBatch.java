package dev.flowgate.transport.internal.wire;

import java.util.Arrays;

/**
 * Datagrams that share a sender and a destination, back to back in one array, as segmentation offload has them. All but
 * the last have the same size. Whoever is handed a batch must copy what it keeps, because the array is reused.
 *
 * @param length the bytes in use, from the start of the array
 * @param segmentBytes the size of each datagram. The last may be shorter.
 */
@SuppressWarnings("ArrayRecordComponent") // Batches are never compared, and a copy would defeat their purpose.
public record DatagramBatch(byte[] bytes, int length, int segmentBytes) {
    public static DatagramBatch of(byte[] datagram) {
        return new DatagramBatch(datagram, datagram.length, datagram.length);
    }

    /** At least 1: a batch of no bytes is one empty datagram. */
    public int count() {
        return length <= segmentBytes ? 1 : (length + segmentBytes - 1) / segmentBytes;
    }

    public int offsetOf(int index) {
        return index * segmentBytes;
    }

    public int lengthOf(int index) {
        return Math.min(segmentBytes, length - offsetOf(index));
    }

    public byte[] copyOf(int index) {
        return Arrays.copyOfRange(bytes, offsetOf(index), offsetOf(index) + lengthOf(index));
    }
}
