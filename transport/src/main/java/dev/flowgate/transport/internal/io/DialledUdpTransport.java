package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.peer.Uplink;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A UDP socket that this side opened toward one address. The socket is bound to the wildcard and not connected. So it goes
 * on working when this host's address changes, and receives from a peer that answers from another address than was dialled. One on an uplink is bound as {@link UplinkBinding} says.
 */
final class DialledUdpTransport implements DatagramTransport {
    private final UdpSocket socket;
    private final @Nullable Uplink uplink;
    private volatile PathAddress address;

    /** Call it on the loop's thread, where binding takes no time. An uplink must have an address of the remote's family. */
    DialledUdpTransport(
            EndpointLoop loop, InetSocketAddress remote, @Nullable LocalUplink via, boolean gso, TransportLog log)
            throws IOException {
        uplink = via == null ? null : via.config();
        InetAddress wildcard =
                InetAddress.getByAddress(new byte[remote.getAddress().getAddress().length]);
        InetAddress source = via == null ? wildcard : Objects.requireNonNull(via.sourceFor(remote.getAddress()));
        UdpChannels.Configured configured = UdpChannels.open(loop.context().isEpoll(), wildcard);
        socket = new UdpSocket(configured, gso, log, loop.batcher(), packet -> this);
        InetAddress bound = via == null ? wildcard : UplinkBinding.prepare(configured.channel(), via, source);
        int port = socket.bind(loop.eventLoop(), new InetSocketAddress(bound, 0));
        if (remote.getAddress().isLoopbackAddress() && port == remote.getPort()) {
            // The kernel gave it the port of a stopped peer on this host. Holding that would keep the peer from
            // starting.
            socket.close();
        }
        address = new PathAddress(PathAddress.Kind.UDP, new InetSocketAddress(source, port), remote);
        refreshLocalAddress();
    }

    @Override
    public PathAddress address() {
        return address;
    }

    @Override
    public void refreshLocalAddress() {
        PathAddress before = address;
        InetAddress source =
                uplink == null ? RouteLookup.toward(before.remote()).source() : null;
        if (source != null) {
            address = before.withLocal(
                    new InetSocketAddress(source, before.local().getPort()));
        }
    }

    @Override
    public @Nullable Uplink uplink() {
        return uplink;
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
