package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/** The arrays in which the links of one event loop build and decrypt packets. Nothing stays in them between calls. */
public final class PacketBuffers {
    /** The most that one UDP send can take, as a datagram or as a batch. */
    private static final int SEND_BATCH_BYTES = 65_000;

    final PacketBuilder builder = new PacketBuilder();
    final byte[] sendBatch = new byte[SEND_BATCH_BYTES];
    final byte[] decrypted = new byte[DatagramFormat.MAX_BYTES];
}
