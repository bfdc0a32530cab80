package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.DatagramTransport;
import java.net.InetSocketAddress;
import java.util.function.Supplier;

/**
 * A route over UDP.
 *
 * @param socket gives the socket to send on, which may depend on the calling thread
 * @param ownsSocket whether the socket has no other use
 */
record UdpTransport(Supplier<UdpSocket> socket, InetSocketAddress remote, boolean ownsSocket)
        implements DatagramTransport {
    @Override
    public boolean isStream() {
        return false;
    }

    @Override
    public boolean canProbeSize() {
        return socket.get().dontFragment();
    }

    @Override
    public boolean isOpen() {
        return socket.get().isOpen();
    }

    @Override
    public boolean isWritable() {
        return socket.get().isWritable();
    }

    @Override
    public void send(byte[] datagrams, int length, int datagramBytes) {
        socket.get().send(remote, datagrams, length, datagramBytes);
    }

    @Override
    public void close() {
        if (ownsSocket) {
            var unused = socket.get().close();
        }
    }
}
