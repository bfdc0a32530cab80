package dev.flowgate.transport.internal.recovery;

import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The packets in flight, in the order of sending, and the delivery counters for rate samples. Each packet has a
 * position, which rises by one from packet to packet. Numbers may skip, since not every packet is tracked.
 */
final class SentPackets {
    private static final int MAX_PACKETS = 1 << 17;
    private static final int MIN_SLOTS = 64;
    private static final int HEAP_BYTES_PER_SLOT = 12;
    private static final int HEAP_BYTES_PER_PACKET = 112;
    private static final int HEAP_BYTES_PER_FRAME = 48;

    private @Nullable SentPacket[] packets = new SentPacket[MIN_SLOTS];
    /** A number stays when its packet is removed, so that a binary search works across the gaps. */
    private long[] numbers = new long[MIN_SLOTS];

    private long head;
    private long tail;
    private long bytes;
    private long packetHeapBytes;
    private long deliveredBytes;
    private long deliveredNs;
    private long deliveredSentNs;
    private long appLimitedUntilBytes;

    boolean isEmpty() {
        return head == tail;
    }

    boolean isFull(boolean shortOfMemory) {
        return tail - head >= (shortOfMemory ? MIN_SLOTS : MAX_PACKETS);
    }

    long bytes() {
        return bytes;
    }

    long heapBytes() {
        return packetHeapBytes + (long) packets.length * HEAP_BYTES_PER_SLOT;
    }

    long deliveredBytes() {
        return deliveredBytes;
    }

    /** The position of the oldest packet. */
    long head() {
        return head;
    }

    /** The position that the next packet will have. */
    long tail() {
        return tail;
    }

    /** The packet at a position from head to tail, unless it has been removed. */
    @Nullable
    SentPacket get(long position) {
        return packets[slot(position)];
    }

    /** The position of the first packet with at least that number. */
    long find(long number) {
        long low = head;
        long high = tail;
        while (low < high) {
            long middle = (low + high) >>> 1;
            if (numbers[slot(middle)] < number) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }

    SentPacket add(long nowNs, long number, int size, List<Frame> frames, boolean isMtuProbe) {
        if (isEmpty()) {
            deliveredNs = nowNs;
            deliveredSentNs = nowNs;
        }
        if (tail - head == packets.length) {
            resize(2 * packets.length);
        }
        bytes += size;
        SentPacket packet = new SentPacket(
                number,
                size,
                nowNs,
                frames.size() == 1 ? List.of(frames.get(0)) : List.copyOf(frames),
                isMtuProbe,
                bytes,
                deliveredBytes <= appLimitedUntilBytes,
                deliveredBytes,
                deliveredNs,
                deliveredSentNs);
        packetHeapBytes += heapBytesOf(packet);
        packets[slot(tail)] = packet;
        numbers[slot(tail++)] = number;
        return packet;
    }

    void remove(long position, SentPacket packet) {
        packets[slot(position)] = null;
        bytes -= packet.bytes();
        packetHeapBytes -= heapBytesOf(packet);
        while (head < tail && get(head) == null) {
            head++;
        }
    }

    void onDelivered(long nowNs, SentPacket packet) {
        deliveredBytes += packet.bytes();
        deliveredNs = nowNs;
        deliveredSentNs = Math.max(deliveredSentNs, packet.sentNs());
    }

    /** Packets are marked app-limited until all that is now in flight has been delivered. */
    void onAppLimited() {
        appLimitedUntilBytes = deliveredBytes + bytes;
    }

    private static int heapBytesOf(SentPacket packet) {
        return HEAP_BYTES_PER_PACKET + packet.frames().size() * HEAP_BYTES_PER_FRAME;
    }

    private int slot(long position) {
        return (int) position & (packets.length - 1);
    }

    private void resize(int slots) {
        @Nullable SentPacket[] newPackets = new SentPacket[slots];
        long[] newNumbers = new long[slots];
        for (long position = head; position < tail; position++) {
            newPackets[(int) position & (slots - 1)] = packets[slot(position)];
            newNumbers[(int) position & (slots - 1)] = numbers[slot(position)];
        }
        packets = newPackets;
        numbers = newNumbers;
    }
}
