package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Journal;
import dev.flowgate.transport.internal.node.Listener;
import dev.flowgate.transport.internal.path.Route;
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

/** The listening UDP port for links. It gives each datagram to the {@link Listener} of the event loop that read it. */
final class UdpServer {
    private final Map<Loop, Listener> listeners;
    private final boolean gso;
    private final Journal journal;
    private final UdpPort<UdpSocket> port;

    UdpServer(InetSocketAddress local, Map<Loop, Listener> listeners, boolean gso, Journal journal) {
        this.listeners = listeners;
        this.gso = gso;
        this.journal = journal;
        port = new UdpPort<>(local, listeners.keySet().stream().map(Loop::loop).toList(), this::newSocket);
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
        Map.Entry<Loop, Listener> home = listeners.entrySet().stream()
                .filter(entry -> entry.getKey().loop().equals(eventLoop))
                .findFirst()
                .orElseThrow();
        Loop loop = home.getKey();
        Listener listener = home.getValue();
        UdpChannels.Made made = UdpChannels.configure(channel, address);
        return new UdpSocket(made, gso, journal, packet -> {
            Route route = new ReplyRoute(port, destination.apply(packet), packet.sender(), made.dontFragment());
            loop.deliver(listener, route, packet.content());
        });
    }

    /**
     * The way back to a sender. It names the local address and not a socket, so it works again when an address that had
     * gone returns. What is sent in between is lost.
     */
    private record ReplyRoute(
            UdpPort<UdpSocket> port, InetAddress local, InetSocketAddress remote, boolean canProbeSize)
            implements Route {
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
