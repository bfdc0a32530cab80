package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/** The arrays in which the links of one event loop build and open packets. Nothing stays in them between calls. */
public final class PacketBuffers {
    /** What one UDP send can take, as a datagram or as a batch of them. */
    static final int BATCH_BYTES = 65_000;

    final PacketBuilder packet = new PacketBuilder();
    final byte[] batch = new byte[BATCH_BYTES];
    final byte[] opened = new byte[Datagram.MAX_BYTES];
}
