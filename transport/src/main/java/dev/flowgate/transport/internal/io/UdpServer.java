package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.support.udp.UdpPort;
import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The listening UDP port for links. It gives each datagram to the {@link Demultiplexer} of the event loop that read it. */
final class UdpServer {
    private final Map<NettyLoopContext, Demultiplexer> listeners;
    private final boolean gso;
    private final TransportLog journal;
    private final UdpPort<UdpSocket> port;

    UdpServer(
            InetSocketAddress local,
            Map<NettyLoopContext, Demultiplexer> listeners,
            boolean gso,
            TransportLog journal) {
        this.listeners = listeners;
        this.gso = gso;
        this.journal = journal;
        port = new UdpPort<>(
                local, listeners.keySet().stream().map(NettyLoopContext::loop).toList(), this::newSocket);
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
            InetAddress address,
            Function<DatagramPacket, InetAddress> destination) {
        Map.Entry<NettyLoopContext, Demultiplexer> home = listeners.entrySet().stream()
                .filter(entry -> entry.getKey().loop().equals(eventLoop))
                .findFirst()
                .orElseThrow();
        NettyLoopContext loop = home.getKey();
        Demultiplexer listener = home.getValue();
        UdpChannels.Made made = UdpChannels.configure(channel, address);
        return new UdpSocket(made, gso, journal, packet -> {
            DatagramTransport route =
                    new ReplyTransport(port, destination.apply(packet), packet.sender(), made.dontFragment());
            loop.deliver(listener, route, packet.content());
        });
    }

    /**
     * The way back to a sender. It names the local address and not a socket, so it works again when an address that had
     * gone returns. What is sent in between is lost.
     */
    private record ReplyTransport(
            UdpPort<UdpSocket> port, InetAddress local, InetSocketAddress remote, boolean canProbeSize)
            implements DatagramTransport {
        @Override
        public boolean isStream() {
            return false;
        }

        @Override
        public boolean isOpen() {
            return true;
        }

        @Override
        public boolean isWritable() {
            UdpSocket socket = port.socket(local);
            return socket == null || socket.isWritable();
        }

        @Override
        public void send(byte[] datagrams, int length, int datagramBytes) {
            UdpSocket socket = port.socket(local);
            if (socket != null) {
                socket.send(remote, datagrams, length, datagramBytes);
            }
        }

        /** The sockets are shared, and stay open. */
        @Override
        public void close() {}
    }
}
