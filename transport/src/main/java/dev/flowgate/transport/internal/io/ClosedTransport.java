package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.DatagramTransport;
import java.net.InetSocketAddress;

/** A route for which no socket could be had. */
record ClosedTransport(InetSocketAddress remote, boolean isStream) implements DatagramTransport {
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
    public void send(byte[] datagrams, int length, int datagramBytes) {}

    @Override
    public void close() {}
}
