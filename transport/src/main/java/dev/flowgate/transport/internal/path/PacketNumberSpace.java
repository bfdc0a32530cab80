package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.crypto.ReplayWindow;
import dev.flowgate.transport.internal.recovery.AckTracker;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.peer.Traffic;

/**
 * One sequence of packet numbers in each direction, with all that depends on it: the nonces, replay protection, and the
 * record of what to acknowledge.
 *
 * <p>Each path id has one space, with its own keys. The number is the nonce, so a space lasts as long as its link: a later
 * path with the same id goes on counting.
 */
public final class PacketNumberSpace {
    /** Leaves numbers for what is sent until the link notices, and for closing it. */
    private static final long LAST_NUMBER = DatagramFormat.MAX_NUMBER - (1 << 20);

    private final int pathId;
    private final PacketProtection protection;
    private final AckFrequencyRequests ackFrequency = new AckFrequencyRequests();
    private final ReplayWindow replayWindow = new ReplayWindow();
    private final AckTracker acks;
    private long nextNumber;
    private long packetsLost;
    private long bytesSent;
    private long bytesReceived;

    PacketNumberSpace(long nowNs, int pathId, PacketProtection protection) {
        this.pathId = pathId;
        this.protection = protection;
        acks = new AckTracker(nowNs);
    }

    public int pathId() {
        return pathId;
    }

    /** The number of the next packet to send, which is also the count of those sent. */
    public long nextNumber() {
        return nextNumber;
    }

    /** What was sent and received with this id, with the headers of IP and UDP or TCP. */
    public Traffic traffic() {
        return new Traffic(bytesSent, bytesReceived, nextNumber, packetsLost);
    }

    public AckFrequencyRequests ackFrequency() {
        return ackFrequency;
    }

    public boolean isExhausted() {
        return nextNumber > LAST_NUMBER;
    }

    public AckTracker acks() {
        return acks;
    }

    /** Encrypts a packet that was begun with {@link #nextNumber}, and uses that number up. Returns the size written. */
    public int seal(PacketBuilder packet, byte[] out, int outOffset) {
        return protection.seal(
                nextNumber++, packet.bytes(), DatagramFormat.HEADER_BYTES, packet.length(), out, outOffset);
    }

    /** Whether a packet with that number was received before, or is too old to tell. */
    public boolean isReplay(long number) {
        return !replayWindow.isFresh(number);
    }

    /** Decrypts a packet that is no replay. Returns the size of its frames in {@code out}, or -1 if it is forged. */
    public int open(long number, byte[] datagrams, int offset, int length, byte[] out) {
        int frameBytes = protection.open(number, datagrams, offset, DatagramFormat.HEADER_BYTES, length, out);
        if (frameBytes >= 0) {
            replayWindow.mark(number);
        }
        return frameBytes;
    }

    void countSent(long wireBytes) {
        bytesSent += wireBytes;
    }

    void countReceived(long wireBytes) {
        bytesReceived += wireBytes;
    }

    void countLostPacket() {
        packetsLost++;
    }
}
