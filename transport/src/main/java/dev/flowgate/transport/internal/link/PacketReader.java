package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.crypto.ReplayWindow;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.internal.wire.WireReader;
import org.jspecify.annotations.Nullable;

/** Opens a link's packets, each at most once. */
final class PacketReader {
    private final PacketProtection protection;
    private final ReplayWindow replays = new ReplayWindow();
    private final byte[] opened;
    private int openedBytes;
    private long bytesReceived;

    PacketReader(PacketProtection protection, PacketBuffers scratch) {
        this.protection = protection;
        this.opened = scratch.opened;
    }

    /** Returns why the packet is dropped, or null if it is now in {@link #frames}. */
    @Nullable
    Rejection open(byte[] packet, int length) {
        long number = Datagram.number(packet);
        if (!replays.isFresh(number)) {
            return Rejection.REPLAYED;
        }
        openedBytes = protection.open(number, packet, 0, Datagram.HEADER_BYTES, length, opened);
        if (openedBytes < 0) {
            return Rejection.FORGED;
        }
        replays.mark(number);
        bytesReceived += length;
        return null;
    }

    WireReader frames() {
        return new WireReader(opened, openedBytes);
    }

    /** The array that {@link #frames} reads. */
    byte[] plaintext() {
        return opened;
    }

    long bytesReceived() {
        return bytesReceived;
    }
}
