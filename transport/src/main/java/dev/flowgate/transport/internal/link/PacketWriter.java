package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/** Numbers and seals a link's packets, and gathers those of one size into a batch for a single system call. */
final class PacketWriter {
    /** The kernel's limit for segmentation offload. */
    private static final int MAX_BATCH_DATAGRAMS = 64;

    private final int linkId;
    private final PacketProtection protection;
    private final PacketBuilder packet;
    private final byte[] batch;
    private long nextNumber;
    private long bytesSent;
    private int batchBytes;
    private int datagramBytes;

    PacketWriter(int linkId, PacketProtection protection, PacketBuffers scratch) {
        this.linkId = linkId;
        this.protection = protection;
        this.packet = scratch.packet;
        this.batch = scratch.batch;
    }

    /** The number of the packet that is being built, and the count of those before it. */
    long nextNumber() {
        return nextNumber;
    }

    long bytesSent() {
        return bytesSent;
    }

    PacketBuilder begin(int maxBytes) {
        packet.begin(linkId, nextNumber, maxBytes);
        return packet;
    }

    /** Adds the packet that was begun to the batch, and returns its size. Flush before sending on another route. */
    int seal(DatagramTransport route) {
        int bytes = packet.length() + Datagram.TAG_BYTES;
        if (bytes > datagramBytes) {
            flush(route);
        }
        if (batchBytes == 0) {
            datagramBytes = bytes;
        }
        batchBytes += protection.seal(
                nextNumber++, packet.bytes(), Datagram.HEADER_BYTES, packet.length(), batch, batchBytes);
        int maxBatchBytes = Math.min(batch.length, MAX_BATCH_DATAGRAMS * datagramBytes);
        if (bytes < datagramBytes || batchBytes + datagramBytes > maxBatchBytes) {
            flush(route);
        }
        return bytes;
    }

    void flush(DatagramTransport route) {
        int length = batchBytes;
        batchBytes = 0;
        if (length > 0) {
            bytesSent += length;
            route.send(batch, length, datagramBytes);
        }
    }
}
