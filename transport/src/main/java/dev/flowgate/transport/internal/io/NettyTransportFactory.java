package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.node.DatagramReceiver;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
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
final class NettyTransportFactory implements TransportFactory {
    private final NettyLoopContext loop;
    private final boolean gso;
    private final TransportLog journal;

    NettyTransportFactory(NettyLoopContext loop, boolean gso, TransportLog journal) {
        this.loop = loop;
        this.gso = gso;
        this.journal = journal;
    }

    @Override
    public LoopContext host() {
        return loop;
    }

    @Override
    public DatagramTransport connect(InetSocketAddress address, boolean overTcp, DatagramReceiver receiver) {
        try {
            return overTcp ? tcp(address, receiver) : udp(address, receiver);
        } catch (IOException | ChannelException | UnsupportedOperationException e) {
            if (reach(address) != Reach.NO_ROUTE) { // The dialler decides whether a missing route is worth a line.
                journal.fault(
                        NettyLoopContext.nowNs(), "socket", () -> "Cannot open a socket toward " + address + ": " + e);
            }
            return new ClosedTransport(address, overTcp);
        }
    }

    @Override
    public Reach reach(InetSocketAddress address) {
        return RouteLookup.of(address);
    }

    /**
     * The socket is not connected. So it goes on working when this host's address changes, and hears a peer that
     * answers from another address than was dialled.
     */
    private DatagramTransport udp(InetSocketAddress address, DatagramReceiver receiver) throws IOException {
        InetAddress any = InetAddress.getByAddress(new byte[address.getAddress().getAddress().length]);
        DatagramTransport[] route = new DatagramTransport[1];
        UdpSocket socket = new UdpSocket(
                UdpChannels.make(loop.isEpoll(), any),
                gso,
                journal,
                packet -> loop.deliver(receiver, route[0], packet.content()));
        route[0] = new UdpTransport(() -> socket, address, true);
        ChannelFuture bound = socket.start(loop, new InetSocketAddress(any, 0));
        if (address.getAddress().isLoopbackAddress()
                && bound.channel().localAddress() instanceof InetSocketAddress local
                && local.getPort() == address.getPort()) {
            socket.close(); // It was given the port of a stopped peer on this host, which could then not start.
        }
        return route[0];
    }

    private DatagramTransport tcp(InetSocketAddress address, DatagramReceiver receiver) {
        Channel channel = loop.isEpoll() ? new EpollSocketChannel() : new NioSocketChannel();
        DatagramTransport route = TcpTransport.on(channel, address, loop, receiver, () -> {});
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
