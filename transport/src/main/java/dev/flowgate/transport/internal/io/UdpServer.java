package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.support.udp.UdpPort;
import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The listening UDP port for links. Each datagram goes to the demultiplexer of the event loop that read it. */
final class UdpServer {
    private final List<EndpointLoop> loops;
    private final boolean gso;
    private final TransportLog log;
    private final UdpPort<UdpSocket> port;

    UdpServer(InetSocketAddress local, List<EndpointLoop> loops, boolean gso, TransportLog log) {
        this.loops = loops;
        this.gso = gso;
        this.log = log;
        port = new UdpPort<>(local, loops.stream().map(EndpointLoop::eventLoop).toList(), this::newSocket);
    }

    /** Blocks until the port is bound, and returns {@link UdpPort#localAddress where}. */
    InetSocketAddress start() throws IOException {
        port.bind();
        return port.localAddress();
    }

    List<ChannelFuture> close() {
        return port.close();
    }

    private UdpSocket newSocket(
            DatagramChannel channel,
            EventLoop eventLoop,
            InetAddress boundAddress,
            Function<DatagramPacket, InetAddress> destination) {
        UdpChannels.Configured configured = UdpChannels.configure(channel, boundAddress);
        return new UdpSocket(
                configured,
                gso,
                log,
                EndpointLoop.find(loops, eventLoop).batcher(),
                new TransportCache(configured, destination));
    }

    /** Gives each datagram of one socket the transport for answers. A run of datagrams from one sender shares one. */
    private final class TransportCache implements Function<DatagramPacket, DatagramTransport> {
        private final UdpChannels.Configured socket;
        private final Function<DatagramPacket, InetAddress> destination;
        private @Nullable DatagramTransport last;

        TransportCache(UdpChannels.Configured socket, Function<DatagramPacket, InetAddress> destination) {
            this.socket = socket;
            this.destination = destination;
        }

        @Override
        public DatagramTransport apply(DatagramPacket packet) {
            InetAddress localIp = destination.apply(packet);
            if (last == null
                    || !last.address().remote().equals(packet.sender())
                    || !last.address().local().getAddress().equals(localIp)) {
                InetSocketAddress local = new InetSocketAddress(
                        localIp, socket.channel().localAddress().getPort());
                PathAddress address = new PathAddress(PathAddress.Kind.UDP, local, packet.sender());
                last = new AcceptedUdpTransport(port, address, socket.dontFragment());
            }
            return last;
        }
    }
}
