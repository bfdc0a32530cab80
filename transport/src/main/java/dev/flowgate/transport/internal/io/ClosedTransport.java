package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.peer.Uplink;
import org.jspecify.annotations.Nullable;

/** Stands in for a transport for which no socket could be opened. */
record ClosedTransport(PathAddress address, @Nullable Uplink uplink) implements DatagramTransport {
    @Override
    public boolean isAccepted() {
        return false;
    }

    @Override
    public boolean canProbeSize() {
        return false;
    }

    @Override
    public boolean isOpen() {
        return false;
    }

    @Override
    public boolean isWritable() {
        return false;
    }

    @Override
    public void send(DatagramBatch batch) {}

    @Override
    public void close() {}
}
