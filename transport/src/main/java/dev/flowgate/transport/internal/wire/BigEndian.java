package dev.flowgate.transport.internal.wire;

/** Unsigned integers of up to eight bytes, in network order. */
final class BigEndian {
    private BigEndian() {}

    static long get(byte[] bytes, int offset, int size) {
        long value = 0;
        for (int i = 0; i < size; i++) {
            value = value << 8 | (bytes[offset + i] & 0xff);
        }
        return value;
    }

    static void put(byte[] bytes, int offset, int size, long value) {
        for (int i = 0; i < size; i++) {
            bytes[offset + i] = (byte) (value >>> (8 * (size - 1 - i)));
        }
    }
}
