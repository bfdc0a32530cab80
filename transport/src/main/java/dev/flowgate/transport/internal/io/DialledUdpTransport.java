package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/**
 * A UDP socket that this side opened toward one address. The socket is bound to the wildcard and not connected. So it goes
 * on working when this host's address changes, and receives from a peer that answers from another address than was dialled.
 */
final class DialledUdpTransport implements DatagramTransport {
    private final UdpSocket socket;
    private volatile PathAddress address;

    /** Call it on the loop's thread, where binding takes no time. */
    DialledUdpTransport(EndpointLoop loop, InetSocketAddress remote, boolean gso, TransportLog log) throws IOException {
        InetAddress wildcard =
                InetAddress.getByAddress(new byte[remote.getAddress().getAddress().length]);
        socket = new UdpSocket(
                UdpChannels.open(loop.context().isEpoll(), wildcard), gso, log, loop.batcher(), packet -> this);
        int port = socket.bind(loop.eventLoop(), new InetSocketAddress(wildcard, 0));
        if (remote.getAddress().isLoopbackAddress() && port == remote.getPort()) {
            // The kernel gave it the port of a stopped peer on this host. Holding that would keep the peer from
            // starting.
            socket.close();
        }
        address = new PathAddress(PathAddress.Kind.UDP, new InetSocketAddress(wildcard, port), remote);
        refreshLocalAddress();
    }

    @Override
    public PathAddress address() {
        return address;
    }

    @Override
    public void refreshLocalAddress() {
        PathAddress before = address;
        InetAddress source = RouteLookup.toward(before.remote()).source();
        if (source != null) {
            address = before.withLocal(
                    new InetSocketAddress(source, before.local().getPort()));
        }
    }

    @Override
    public boolean isAccepted() {
        return false;
    }

    @Override
    public boolean canProbeSize() {
        return socket.dontFragment();
    }

    @Override
    public boolean isOpen() {
        return socket.isOpen();
    }

    @Override
    public boolean isWritable() {
        return socket.isWritable();
    }

    @Override
    public void send(DatagramBatch batch) {
        socket.send(address.remote(), batch);
    }

    @Override
    public void close() {
        socket.close();
    }
}
