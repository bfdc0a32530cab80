package dev.flowgate.transport.support.udp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketOption;
import java.net.StandardSocketOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An echo port on a host whose list of addresses the test writes. Linux lets anybody bind all of 127.0.0.0/8. */
@EnabledOnOs(OS.LINUX)
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
class UdpPortTest {
    @Parameter
    boolean epoll;

    private final List<InetAddress> listed = new CopyOnWriteArrayList<>();
    private final AtomicInteger listings = new AtomicInteger();
    private final LocalAddresses host = new LocalAddresses(this::list, Duration.ofDays(1));
    private final List<EventLoop> loops = new ArrayList<>();
    private final List<UdpPort<Channel>> ports = new CopyOnWriteArrayList<>();
    private final Set<EventLoop> readers = ConcurrentHashMap.newKeySet();
    private final List<InetAddress> senders = new CopyOnWriteArrayList<>();
    private EventLoopGroup group;

    @BeforeEach
    void startLoops() throws IOException {
        assumeTrue(!epoll || Epoll.isAvailable(), "epoll is not available");
        group = new MultiThreadIoEventLoopGroup(2, epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
        group.forEach(loop -> loops.add((EventLoop) loop));
        listed.addAll(List.of(ip("127.0.0.1"), ip("::1")));
    }

    @AfterEach
    void stop() {
        ports.forEach(UdpPort::close);
        if (group != null) {
            group.shutdownGracefully(50, 5000, TimeUnit.MILLISECONDS).syncUninterruptibly();
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "::"})
    void eitherWildcardServesBothFamiliesAndShowsIpv4SendersAsSuch(String wildcard) throws IOException {
        UdpPort<Channel> port = bind(wildcard);

        assertAnswersFrom("127.0.0.1", port);
        ask("127.0.0.9", port); // not listed, so it reaches the wildcard socket
        assertThat(senders).hasSize(2).allMatch(Inet4Address.class::isInstance);

        assumeTrue(hasIpv6(), "this host has no IPv6");
        assertAnswersFrom("::1", port);
    }

    @Test
    void socketsFollowFarMoreAddressesThanFitAtOnce() throws IOException {
        UdpPort<Channel> port = bind("0.0.0.0");

        for (int n = 1; n <= 3 * LocalAddresses.MAX_ADDRESSES; n++) {
            InetAddress address = ip("127.0.1." + n);
            listed.add(address);
            host.scan();
            Channel socket = awaitSocket(port, address);
            assertAnswersFrom(address.getHostAddress(), port);

            listed.remove(address);
            host.scan();
            assertThat(port.socket(address)).isNull();
            assertThat(socket.closeFuture().awaitUninterruptibly(30_000)).isTrue();
        }
    }

    @Test
    void anAddressThatReturnsIsBoundAgain() throws IOException {
        UdpPort<Channel> port = bind("0.0.0.0");
        InetAddress address = listed.remove(0);
        host.scan();
        assertThat(port.socket(address)).isNull();

        listed.add(address);

        awaitSocket(port, address);
        assertAnswersFrom("127.0.0.1", port);
    }

    @Test
    void aBindThatFailedIsTriedAgain() throws IOException {
        UdpPort<Channel> port = bind("0.0.0.0");
        InetAddress address = ip("127.0.1.1");
        Channel wildcard = port.socket(port.localAddress().getAddress());
        wildcard.config().setOption(ChannelOption.SO_REUSEADDR, true);
        try (DatagramSocket obstacle = new DatagramSocket(null)) {
            obstacle.setReuseAddress(true);
            obstacle.bind(new InetSocketAddress(address, port.localAddress().getPort()));
            obstacle.setReuseAddress(false);
            listed.add(address);
            host.scan();
            assertThat(port.socket(address)).isNull();
        }

        awaitSocket(port, address);
        assertAnswersFrom("127.0.1.1", port);
    }

    @Test
    void learnedAddressesThatAreNoLongerAskedMakeRoom() throws IOException {
        assumeTrue(epoll, "NIO cannot tell where a datagram was sent");
        UdpPort<Channel> port = bind("0.0.0.0");
        for (int n = 1; n <= 100; n++) {
            ask("127.0.1." + n, port);
        }
        assertThat(port.socket(ip("127.0.1.100"))).isNull();

        host.scan();
        assertAnswersFrom("127.0.1.1", port);
        host.scan();

        assertThat(port.socket(ip("127.0.1.1"))).isNotNull();
        assertThat(port.socket(ip("127.0.1.2"))).isNull();
        assertAnswersFrom("127.0.1.100", port);
    }

    @Test
    void aBroadcastAddressGetsNoSocket() throws IOException {
        UdpPort<Channel> port = bind("0.0.0.0");

        ask("127.255.255.255", port);

        assertThat(port.socket(ip("127.255.255.255"))).isNull();
    }

    @Test
    void theInterfacesAreListedOnceForAllWildcardsAndNeverForOtherPorts() throws IOException {
        bind("127.0.0.1");
        assertThat(listings).hasValue(0);

        for (int n = 0; n < 5; n++) {
            bind("0.0.0.0");
        }
        host.scan();

        assertThat(listings).hasValue(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "::", "127.0.0.1"})
    void nobodyCanBindOverThePort(String address) throws IOException {
        UdpPort<Channel> port = bind(address);
        List<String> overlapping = new ArrayList<>(List.of("0.0.0.0", "127.0.0.1"));
        if (ip(address).isAnyLocalAddress()) {
            overlapping.addAll(hasIpv6() ? List.of("127.0.0.9", "::", "::1") : List.of("127.0.0.9"));
        }
        assertNobodyCanBind(overlapping, port);

        for (int n = 1; n <= 12; n++) { // Linux searches another table once a port has over 10 sockets.
            listed.add(ip("127.0.1." + n));
        }
        host.scan();
        assertNobodyCanBind(overlapping, port);
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "127.0.0.1"})
    void aPortThatAnotherProcessOffersToShareIsRefused(String address) throws IOException {
        try (DatagramSocket other = new DatagramSocket(null)) {
            other.setOption(StandardSocketOptions.SO_REUSEADDR, true)
                    .setOption(StandardSocketOptions.SO_REUSEPORT, true)
                    .bind(new InetSocketAddress("127.0.0.1", 0));

            assertThatThrownBy(() -> bind(address, other.getLocalPort())).hasMessageContaining("in use");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "127.0.0.1"})
    void sendersAreSpreadOverTheLoops(String address) throws IOException {
        UdpPort<Channel> port = bind(address);

        for (int n = 0; n < 64; n++) {
            assertAnswersFrom("127.0.0.1", port);
        }

        assertThat(readers).hasSize(epoll ? 2 : 1);
    }

    private List<InetAddress> list() {
        listings.incrementAndGet();
        return listed;
    }

    private UdpPort<Channel> bind(String address) throws IOException {
        return bind(address, 0);
    }

    private UdpPort<Channel> bind(String address, int number) throws IOException {
        int index = ports.size();
        UdpPort<Channel> port = new UdpPort<>(
                new InetSocketAddress(address, number),
                loops,
                (channel, loop, local, destination) -> {
                    channel.pipeline().addLast(new Echo(index, destination));
                    return channel;
                },
                host);
        ports.add(port);
        port.bind();
        return port;
    }

    private Channel awaitSocket(UdpPort<Channel> port, InetAddress address) {
        return await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(1))
                .atMost(Duration.ofSeconds(30))
                .until(
                        () -> {
                            host.scan();
                            return port.socket(address);
                        },
                        socket -> socket != null);
    }

    private static void assertNobodyCanBind(List<String> addresses, UdpPort<Channel> port) throws IOException {
        SocketOption<Boolean> reuseAddress = StandardSocketOptions.SO_REUSEADDR;
        SocketOption<Boolean> reusePort = StandardSocketOptions.SO_REUSEPORT;
        for (String address : addresses) {
            for (var options : List.of(List.of(reuseAddress), List.of(reusePort), List.of(reuseAddress, reusePort))) {
                try (var stranger = DatagramChannels.openPlain(ip(address))) {
                    for (SocketOption<Boolean> option : options) {
                        stranger.setOption(option, true);
                    }
                    var local =
                            new InetSocketAddress(address, port.localAddress().getPort());
                    assertThatThrownBy(() -> stranger.bind(local), "%s with %s", address, options)
                            .isInstanceOf(BindException.class);
                }
            }
        }
    }

    private static void assertAnswersFrom(String address, UdpPort<Channel> port) throws IOException {
        assertThat(ask(address, port)).isEqualTo(ip(address));
    }

    /** Returns where the answer came from. */
    private static InetAddress ask(String address, UdpPort<Channel> port) throws IOException {
        try (var client = new DatagramSocket(0, ip(address.contains(":") ? "::1" : "127.0.0.3"))) {
            client.setSoTimeout(30_000);
            var packet = new java.net.DatagramPacket(
                    new byte[1], 1, ip(address), port.localAddress().getPort());
            client.send(packet);
            client.receive(packet);
            return packet.getAddress();
        }
    }

    private static boolean hasIpv6() throws IOException {
        return LocalAddresses.isUnicastOfHost(ip("::1"));
    }

    private static InetAddress ip(String literal) throws IOException {
        return InetAddress.getByName(literal);
    }

    private final class Echo extends SimpleChannelInboundHandler<DatagramPacket> {
        private final int index;
        private final Function<DatagramPacket, InetAddress> destination;

        Echo(int index, Function<DatagramPacket, InetAddress> destination) {
            this.index = index;
            this.destination = destination;
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            readers.add(context.channel().eventLoop());
            senders.add(packet.sender().getAddress());
            ports.get(index)
                    .socket(destination.apply(packet))
                    .writeAndFlush(new DatagramPacket(packet.content().retain(), packet.sender()));
        }
    }
}
