package dev.flowgate.gateway.demo;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/**
 * Forwards UDP between clients and one server, with loss, delay and a rate limit. Like a NAT, it gives each client its
 * own port toward the server, because a gateway redials from a new port. It runs on one event loop.
 *
 * <p>Each client IP address that it is told of is an uplink with conditions of its own. All others share the first one's.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A datagram that cannot be sent counts as lost.
final class EmulatedLink implements AutoCloseable {
    static final int MAX_CLIENTS = 16;

    /** The limit for each direction. It is reached only with a bandwidth-delay product above 16 MB. */
    private static final int MAX_DELAYED_DATAGRAMS = 32_768;

    private static final int SOCKET_BUFFER_BYTES = 4 << 20;

    private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(
            1, new DefaultThreadFactory("emulated-link", true), NioIoHandler.newFactory());
    private final Map<InetSocketAddress, ChannelFuture> socketByClient =
            new LinkedHashMap<>(MAX_CLIENTS, 1, /* accessOrder= */ true);
    private final InetSocketAddress server;
    private final Map<InetAddress, Directions> byClientHost = new LinkedHashMap<>();
    private final ChannelFuture clientSocket;

    private record Directions(DelayLine toServer, DelayLine toClients) {
        void setDown(boolean down) {
            toServer.down = down;
            toClients.down = down;
        }
    }

    /** Listens on any free port of the server's host. */
    EmulatedLink(InetSocketAddress server, NetworkConditions conditions, RandomGenerator random) throws IOException {
        this(server, List.of(Map.entry(server.getAddress(), conditions)), random);
    }

    EmulatedLink(
            InetSocketAddress server, List<Map.Entry<InetAddress, NetworkConditions>> uplinks, RandomGenerator random)
            throws IOException {
        this.server = server;
        for (Map.Entry<InetAddress, NetworkConditions> uplink : uplinks) {
            byClientHost.put(
                    uplink.getKey(),
                    new Directions(
                            new DelayLine(new LinkModel(uplink.getValue(), random, System.nanoTime())),
                            new DelayLine(new LinkModel(uplink.getValue(), random, System.nanoTime()))));
        }
        this.clientSocket = bind(datagram -> directionsOf(datagram.sender().getAddress())
                .toServer()
                .forward(datagram, socketFor(datagram.sender()), server));
        if (!clientSocket.awaitUninterruptibly().isSuccess()) {
            close();
            throw new IOException(
                    "the demo's emulated link cannot listen: " + clientSocket.cause(), clientSocket.cause());
        }
    }

    InetSocketAddress address() {
        return (InetSocketAddress) clientSocket.channel().localAddress();
    }

    /** From now on, that uplink alternately works for {@code upFor} and drops everything for {@code downFor}. */
    void cutRepeatedly(InetAddress clientHost, Duration upFor, Duration downFor) {
        Directions uplink = directionsOf(clientHost);
        long periodNs = upFor.plus(downFor).toNanos();
        loop.scheduleAtFixedRate(() -> uplink.setDown(true), upFor.toNanos(), periodNs, NANOSECONDS);
        loop.scheduleAtFixedRate(() -> uplink.setDown(false), periodNs, periodNs, NANOSECONDS);
    }

    /** Makes it lose everything, or work again. */
    void setDown(boolean down) {
        loop.submit(() -> byClientHost.values().forEach(directions -> directions.setDown(down)))
                .awaitUninterruptibly(5, SECONDS);
    }

    private Directions directionsOf(InetAddress clientHost) {
        return byClientHost.getOrDefault(
                clientHost, byClientHost.values().iterator().next());
    }

    private ChannelFuture socketFor(InetSocketAddress client) {
        if (socketByClient.size() == MAX_CLIENTS && !socketByClient.containsKey(client)) {
            Iterator<ChannelFuture> leastRecentlyUsed = socketByClient.values().iterator();
            leastRecentlyUsed.next().channel().close();
            leastRecentlyUsed.remove();
        }
        return socketByClient.computeIfAbsent(
                client,
                to -> bind(datagram -> directionsOf(to.getAddress()).toClients().forward(datagram, clientSocket, to)));
    }

    private ChannelFuture bind(Consumer<DatagramPacket> reader) {
        return new Bootstrap()
                .group(loop)
                .channel(NioDatagramChannel.class)
                .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES)
                .handler(new SimpleChannelInboundHandler<DatagramPacket>() {
                    @Override
                    protected void channelRead0(ChannelHandlerContext context, DatagramPacket datagram) {
                        reader.accept(datagram);
                    }
                })
                .bind(server.getAddress(), 0);
    }

    @Override
    public void close() {
        loop.shutdownGracefully(0, 0, SECONDS).awaitUninterruptibly(5, SECONDS);
    }

    /** Delays or drops the datagrams of one direction, as its {@link LinkModel} decides. */
    private final class DelayLine {
        private final LinkModel model;
        private final Queue<DelayedDatagram> delayed = new ArrayDeque<>();

        private boolean down;

        DelayLine(LinkModel model) {
            this.model = model;
        }

        void forward(DatagramPacket datagram, ChannelFuture from, InetSocketAddress to) {
            if (down || delayed.size() == MAX_DELAYED_DATAGRAMS) {
                return;
            }
            model.admit(datagram.content().readableBytes(), System.nanoTime()).ifPresent(travelNs -> {
                byte[] copy = ByteBufUtil.getBytes(datagram.content());
                delayed.add(new DelayedDatagram(from, new DatagramPacket(Unpooled.wrappedBuffer(copy), to)));
                // Each timer sends the oldest datagram, so timers that fire out of order cause no reordering.
                loop.schedule(() -> delayed.remove().send(), travelNs, NANOSECONDS);
            });
        }
    }

    private record DelayedDatagram(ChannelFuture from, DatagramPacket datagram) {
        void send() {
            from.addListener((ChannelFutureListener) bound -> {
                Channel port = bound.channel();
                if (bound.isSuccess() && port.isWritable()) {
                    port.writeAndFlush(datagram);
                }
            });
        }
    }
}
