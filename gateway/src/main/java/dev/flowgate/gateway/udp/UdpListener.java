package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.transport.flow.Origin;
import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioDatagramChannel;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * A listening UDP port, which sorts datagrams by their sender.
 *
 * <p>A socket on the wildcard address answers from whatever address the kernel likes, and a client drops an answer from
 * the wrong one. So each address that the interfaces have gets a socket of its own beside it.
 */
public final class UdpListener implements AutoCloseable {
    private static final int MAX_WAITING_BYTES = 8 << 20;
    private static final int RECEIVE_BUFFER_BYTES = 2 << 20;
    private static final int MAX_ADDRESSES = 64;
    private static final long PATIENCE_MS = 10_000;

    /** Takes a listener's clients, on its loop. */
    public interface Acceptor {
        /** Takes a new client, whose first datagram waits in it. It must be started or turned away. */
        void onClient(UdpClientEnd client);

        /** A datagram found no room, or could not be sent. Any loop calls this. */
        void onDropped();
    }

    private final EventLoop loop;
    private final boolean epoll;
    private final Acceptor acceptor;
    private final List<Channel> sockets = new ArrayList<>();
    private final Map<Origin, UdpClientEnd> clients = new ConcurrentHashMap<>();
    private final Semaphore allowance = new Semaphore(MAX_WAITING_BYTES);

    private UdpListener(EventLoop loop, boolean epoll, Acceptor acceptor) {
        this.loop = loop;
        this.epoll = epoll;
        this.acceptor = acceptor;
    }

    /** Blocks until the port listens. */
    public static UdpListener bind(InetSocketAddress address, EventLoop loop, boolean epoll, Acceptor acceptor)
            throws IOException {
        boolean wildcard = address.getAddress().isAnyLocalAddress();
        if (wildcard) {
            new DatagramSocket(address).close(); // Sockets that share a port would not notice a stranger who does too.
        }
        List<InetAddress> hosts = wildcard ? hostsBehind(address.getAddress()) : List.of();
        UdpListener listener = new UdpListener(loop, epoll, acceptor);
        Throwable error = listener.open(address, wildcard);
        if (error != null) {
            throw new IOException(error.getMessage(), error);
        }
        for (InetAddress host : hosts) {
            // One that cannot be bound is left to the wildcard.
            listener.open(new InetSocketAddress(host, address.getPort()), true);
        }
        return listener;
    }

    /** Blocks until the port is free. */
    @Override
    public void close() {
        sockets.forEach(Loops::closeAndAwait);
    }

    private static List<InetAddress> hostsBehind(InetAddress wildcard) throws IOException {
        return NetworkInterface.networkInterfaces()
                .flatMap(NetworkInterface::inetAddresses)
                .filter(host -> !host.isLinkLocalAddress())
                .filter(host -> host instanceof Inet4Address || wildcard instanceof Inet6Address)
                .limit(MAX_ADDRESSES)
                .toList();
    }

    /** Returns why the address cannot be had, if it cannot. */
    private @Nullable Throwable open(InetSocketAddress address, boolean shared) {
        SocketProtocolFamily family =
                address.getAddress() instanceof Inet6Address ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET;
        ChannelFactory<Channel> factory =
                () -> epoll ? new EpollDatagramChannel(family) : new NioDatagramChannel(family);
        ChannelFuture bound = new Bootstrap()
                .group(loop)
                .channelFactory(factory)
                .option(ChannelOption.SO_REUSEADDR, shared)
                .option(ChannelOption.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
                .handler(new Sorter(address))
                .bind(address);
        if (!bound.awaitUninterruptibly(PATIENCE_MS)) {
            return new IOException("the event loop does not answer");
        }
        if (bound.isSuccess()) {
            sockets.add(bound.channel());
        }
        return bound.cause();
    }

    private final class Sorter extends SimpleChannelInboundHandler<DatagramPacket> {
        private final InetSocketAddress local;

        Sorter(InetSocketAddress local) {
            this.local = local;
        }

        @Override
        public void handlerAdded(ChannelHandlerContext context) {
            UdpEnd.configure(context.channel());
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            Origin origin = new Origin(packet.sender(), local);
            UdpClientEnd known = clients.get(origin);
            if (known != null) {
                known.offer(packet.content());
                return;
            }
            UdpClientEnd client = new UdpClientEnd(
                    context.channel(), origin, allowance, acceptor::onDropped, gone -> clients.remove(origin, gone));
            clients.put(origin, client);
            client.offer(packet.content());
            acceptor.onClient(client);
        }

        /** What could not be sent has been counted, and is no reason to stop serving the other clients. */
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
            if (!(error instanceof IOException)) {
                context.fireExceptionCaught(error);
            }
        }
    }
}
