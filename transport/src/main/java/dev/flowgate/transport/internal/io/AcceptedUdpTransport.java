package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.support.udp.UdpPort;

/**
 * Sends from the listening port to an address that has sent to it. It names the local address and not a socket, so it
 * works again when an address that had gone returns. What is sent in between is lost.
 */
record AcceptedUdpTransport(UdpPort<UdpSocket> port, PathAddress address, boolean canProbeSize)
        implements DatagramTransport {
    @Override
    public boolean isAccepted() {
        return true;
    }

    @Override
    public boolean isOpen() {
        return true;
    }

    @Override
    public boolean isWritable() {
        UdpSocket socket = port.socket(address.local().getAddress());
        return socket == null || socket.isWritable();
    }

    @Override
    public void send(DatagramBatch batch) {
        UdpSocket socket = port.socket(address.local().getAddress());
        if (socket != null) {
            socket.send(address.remote(), batch);
        }
    }

    /** The sockets are shared, and stay open. */
    @Override
    public void close() {}
}
