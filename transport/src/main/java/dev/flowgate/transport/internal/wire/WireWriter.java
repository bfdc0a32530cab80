package dev.flowgate.transport.internal.wire;

import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;

/** Writes the protocol's values to an array. */
public final class WireWriter {
    /** The most UTF-8 that {@link #text} takes. */
    public static final int MAX_TEXT_BYTES = 255;

    private final byte[] bytes;
    private int position;

    public WireWriter(byte[] bytes) {
        this.bytes = bytes;
    }

    static int varintBytes(long value) {
        if (value < 1L << 14) {
            return value < 1L << 6 ? 1 : 2;
        }
        return value < 1L << 30 ? 4 : 8;
    }

    public int position() {
        return position;
    }

    void moveTo(int newPosition) {
        position = newPosition;
    }

    /** A big-endian integer of that many bytes. */
    public WireWriter fixed(long value, int size) {
        BigEndian.put(bytes, position, size, value);
        position += size;
        return this;
    }

    /** A variable-length integer (RFC 9000 §16) in its shortest form. */
    public WireWriter varint(long value) {
        return varint(value, varintBytes(value));
    }

    WireWriter varint(long value, int size) {
        int valueBits = 8 * size - 2;
        if (value >>> valueBits != 0) {
            throw new IllegalArgumentException(value + " does not fit in " + valueBits + " bits");
        }
        return fixed((long) Integer.numberOfTrailingZeros(size) << valueBits | value, size);
    }

    /** A length byte and that much UTF-8. */
    WireWriter text(String text) {
        byte[] encoded = text.getBytes(StandardCharsets.UTF_8);
        if (encoded.length > MAX_TEXT_BYTES) {
            throw new IllegalArgumentException("a name has over " + MAX_TEXT_BYTES + " bytes");
        }
        return lengthPrefixed(encoded);
    }

    /** A length byte, the IP address, and the port. */
    WireWriter address(InetSocketAddress address) {
        return lengthPrefixed(address.getAddress().getAddress()).fixed(address.getPort(), Short.BYTES);
    }

    private WireWriter lengthPrefixed(byte[] value) {
        fixed(value.length, 1);
        System.arraycopy(value, 0, bytes, position, value.length);
        position += value.length;
        return this;
    }
}
