package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.support.udp.UdpPort;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A mapping's UDP port. It demultiplexes datagrams by their source and destination addresses. */
public final class UdpListener implements AutoCloseable {
    /**
     * The size requested for both socket buffers. Datagrams to a host on the local network that has vanished stay in
     * the send buffer for seconds, and one such client can fill a buffer of the default size.
     */
    private static final int SOCKET_BUFFER_BYTES = 2 << 20;

    /** Receives a listener's clients, on the listener's loop. */
    public interface ClientHandler {
        /** Receives a new client, with its first datagram queued. The end must be started or rejected. */
        void onClient(UdpClientEnd client);

        /** A datagram found no room, or could not be sent. May be called on any loop. */
        void onDropped();
    }

    private final EventLoop loop;
    private final ClientHandler handler;
    private final int portNumber;
    private final UdpPort<Channel> port;
    private final Map<Origin, UdpClientEnd> clients = new ConcurrentHashMap<>();
    private final ReceiveQueueLimit limit;
    private volatile boolean closed;

    private UdpListener(InetSocketAddress address, EventLoop loop, ReceiveQueueLimit limit, ClientHandler handler) {
        this.loop = loop;
        this.handler = handler;
        this.portNumber = address.getPort();
        this.limit = limit;
        this.port = new UdpPort<>(address, List.of(loop), (channel, onLoop, local, destination) -> {
            UdpEnd.configure(channel);
            channel.config().setOption(ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES);
            channel.config().setOption(ChannelOption.SO_SNDBUF, SOCKET_BUFFER_BYTES);
            channel.pipeline().addLast(new DatagramDispatcher(destination));
            return channel;
        });
    }

    /**
     * Blocks until the port listens.
     *
     * @param limit bounds the datagrams that no flow has taken yet
     */
    public static UdpListener bind(
            InetSocketAddress address, EventLoop loop, ReceiveQueueLimit limit, ClientHandler handler)
            throws IOException {
        UdpListener listener = new UdpListener(address, loop, limit, handler);
        listener.port.bind();
        return listener;
    }

    /** Blocks until the port is free. */
    @Override
    public void close() {
        closeAll(List.of(this));
    }

    /** Blocks until all their ports are free. */
    public static void closeAll(List<UdpListener> listeners) {
        listeners.forEach(listener -> listener.closed = true);
        EventLoops.awaitPortsFree(listeners.stream()
                .flatMap(listener -> listener.port.close().stream())
                .toList());
    }

    EventLoop loop() {
        return loop;
    }

    /** The socket that sends from the local address, or null while the host does not have that address. */
    @Nullable
    Channel socket(InetAddress local) {
        return port.socket(local);
    }

    void forget(UdpClientEnd client) {
        clients.remove(client.origin(), client);
    }

    /** Gives a copy of the datagram to its client's end, on the listener's loop. */
    void dispatch(Origin origin, InetAddress local, ByteBuf datagram) {
        UdpClientEnd known = clients.get(origin);
        if (known != null && known.offer(datagram)) {
            return;
        }
        if (closed) {
            handler.onDropped();
            return;
        }
        UdpClientEnd client = new UdpClientEnd(this, origin, local, limit, handler::onDropped);
        clients.put(origin, client);
        client.offer(datagram);
        handler.onClient(client);
    }

    private final class DatagramDispatcher extends SimpleChannelInboundHandler<DatagramPacket> {
        private final Function<DatagramPacket, InetAddress> destination;

        DatagramDispatcher(Function<DatagramPacket, InetAddress> destination) {
            this.destination = destination;
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            InetAddress local = destination.apply(packet);
            // A PROXY header has one family, so an IPv4 client of the dual-stack socket must not be paired with "::".
            InetSocketAddress server =
                    local.isAnyLocalAddress() && packet.sender().getAddress() instanceof Inet4Address
                            ? new InetSocketAddress("0.0.0.0", portNumber)
                            : new InetSocketAddress(local, portNumber);
            dispatch(new Origin(packet.sender(), server), local, packet.content());
        }

        /** Ignores I/O errors: a failed send has already been counted, and must not affect the other clients. */
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
            if (!(error instanceof IOException)) {
                context.fireExceptionCaught(error);
            }
        }
    }
}
