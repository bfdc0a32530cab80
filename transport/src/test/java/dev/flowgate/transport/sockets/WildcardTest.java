package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.peer.PathChoice;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.StandardSocketOptions;
import java.util.List;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** A firewall or NAT passes an answer only from the address that was dialled. */
class WildcardTest extends Loopback {
    /** NIO cannot tell where a datagram was sent, so it knows only the addresses that interfaces list. */
    @ParameterizedTest
    @CsvSource({"EPOLL, 127.0.0.2", "EPOLL, 127.0.0.1", "NIO, 127.0.0.1"})
    void aWildcardListenerAnswersFromTheAddressDialled(Io io, String ip) throws Exception {
        WatchedLoops loops = own(new WatchedLoops(io));
        Endpoint core = start(core(loops).listen(new InetSocketAddress("0.0.0.0", 0)));
        InetSocketAddress dialled =
                new InetSocketAddress(ip, core.localAddress().getPort());
        DatagramSocket socket = own(new DatagramSocket(new InetSocketAddress("127.0.0.3", 0)));
        socket.setSoTimeout((int) PATIENCE.toMillis());
        byte[] ofNoLink = new byte[100];
        ofNoLink[0] = DatagramFormat.PACKET;

        for (int i = 0; i < 3; i++) {
            socket.send(new DatagramPacket(ofNoLink, ofNoLink.length, dialled));
            DatagramPacket hint = new DatagramPacket(new byte[100], 100);
            socket.receive(hint);
            assertThat(hint.getSocketAddress()).isEqualTo(dialled);
        }
        assertCarriesBytes(start(edge(loops, PathChoice.UDP, dialled)));
    }

    @ParameterizedTest
    @CsvSource({"EPOLL, 0.0.0.0", "EPOLL, ::", "NIO, 0.0.0.0", "NIO, ::"})
    void eitherWildcardTakesLinksOfBothFamiliesOnBothPaths(Io io, String wildcard) throws Exception {
        WatchedLoops loops = own(new WatchedLoops(io));
        Endpoint core = start(core(loops).listen(new InetSocketAddress(wildcard, 0)));
        assertThat(core.localAddress().getAddress()).isEqualTo(InetAddress.getByName(wildcard));

        for (String ip : List.of("127.0.0.1", "::1")) {
            assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(ip)) != null, "this host has no IPv6");
            for (PathChoice path : List.of(PathChoice.UDP, PathChoice.TCP)) {
                var dialled = new InetSocketAddress(ip, core.localAddress().getPort());
                assertCarriesBytes(start(edge(loops, path, dialled)));
            }
        }
    }

    @ParameterizedTest
    @EnumSource(Io.class)
    @EnabledOnOs(OS.LINUX)
    void nobodyCanBindOverTheLinkPort(Io io) throws Exception {
        Endpoint core = start(core(own(new WatchedLoops(io))).listen(new InetSocketAddress("0.0.0.0", 0)));
        DatagramSocket stranger = own(new DatagramSocket(null))
                .setOption(StandardSocketOptions.SO_REUSEADDR, true)
                .setOption(StandardSocketOptions.SO_REUSEPORT, true);

        assertThatThrownBy(() -> stranger.bind(
                        new InetSocketAddress("127.0.0.1", core.localAddress().getPort())))
                .isInstanceOf(BindException.class);
    }
}
