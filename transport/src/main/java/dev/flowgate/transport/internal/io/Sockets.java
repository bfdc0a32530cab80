package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.link.Host;
import dev.flowgate.transport.internal.node.Journal;
import dev.flowgate.transport.internal.node.Network;
import dev.flowgate.transport.internal.node.Receiver;
import dev.flowgate.transport.internal.path.Route;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Objects;

/** Opens a dialler's sockets, on its event loop. */
@SuppressWarnings("FutureReturnValueIgnored") // A socket that fails to bind or connect closes, and its route with it.
final class Sockets implements Network {
    private final Loop loop;
    private final boolean gso;
    private final Journal journal;

    Sockets(Loop loop, boolean gso, Journal journal) {
        this.loop = loop;
        this.gso = gso;
        this.journal = journal;
    }

    @Override
    public Host host() {
        return loop;
    }

    @Override
    public Route connect(InetSocketAddress address, boolean overTcp, Receiver receiver) {
        try {
            return overTcp ? tcp(address, receiver) : udp(address, receiver);
        } catch (IOException | ChannelException | UnsupportedOperationException e) {
            if (reach(address) != Reach.NO_ROUTE) { // The dialler decides whether a missing route is worth a line.
                journal.fault(Loop.nowNs(), "socket", () -> "Cannot open a socket toward " + address + ": " + e);
            }
            return new DeadRoute(address, overTcp);
        }
    }

    @Override
    public Reach reach(InetSocketAddress address) {
        return RouteCheck.of(address);
    }

    /**
     * The socket is not connected. So it goes on working when this host's address changes, and hears a peer that
     * answers from another address than was dialled.
     */
    private Route udp(InetSocketAddress address, Receiver receiver) throws IOException {
        InetAddress any = InetAddress.getByAddress(new byte[address.getAddress().getAddress().length]);
        Route[] route = new Route[1];
        UdpSocket socket = new UdpSocket(
                UdpChannels.make(loop.isEpoll(), any),
                gso,
                journal,
                packet -> loop.deliver(receiver, route[0], packet.content()));
        route[0] = new UdpRoute(() -> socket, address, true);
        ChannelFuture bound = socket.start(loop, new InetSocketAddress(any, 0));
        if (address.getAddress().isLoopbackAddress()
                && bound.channel().localAddress() instanceof InetSocketAddress local
                && local.getPort() == address.getPort()) {
            socket.close(); // It was given the port of a stopped peer on this host, which could then not start.
        }
        return route[0];
    }

    private Route tcp(InetSocketAddress address, Receiver receiver) {
        Channel channel = loop.isEpoll() ? new EpollSocketChannel() : new NioSocketChannel();
        Route route = TcpRoute.on(channel, address, loop, receiver, () -> {});
        if (loop.loop().register(channel).isSuccess()) {
            channel.connect(address).addListener(connected -> {
                if (!connected.isSuccess()) {
                    channel.close();
                } else if (Objects.equals(channel.localAddress(), channel.remoteAddress())) {
                    // It connected to itself. A reset leaves nothing in TIME_WAIT on the peer's port.
                    channel.config().setOption(ChannelOption.SO_LINGER, 0);
                    channel.close();
                }
            });
        }
        return route;
    }
}
