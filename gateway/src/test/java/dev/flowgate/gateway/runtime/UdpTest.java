package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.mappings.Address;
import io.netty.channel.epoll.Epoll;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** UDP clients and a server, joined by both kinds of UDP mapping. Loopback loses none of these few datagrams. */
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
class UdpTest extends BetweenTwoSites {
    @Parameter
    boolean epoll;

    private DatagramSocket server;

    @BeforeEach
    void bind() throws IOException {
        edge.settings.add("epoll: " + epoll);
        core.settings.add("epoll: " + epoll);
        server = socket(target.port());
    }

    @Test
    void datagramsKeepTheirBoundariesAndEachClientGetsItsOwnAnswers() throws Exception {
        start(useUdp(), offerUdp());
        DatagramSocket first = client();
        DatagramSocket second = client();

        for (int size : List.of(1, 1200, 9000, 65_507)) {
            echo(first, size);
            echo(second, size);
        }

        assertThat(echo(first, 1)).isEqualTo(echo(first, 2)).isNotEqualTo(echo(second, 3));
        assertThat(edge.connections().opens()).isEqualTo(2);
        assertThat(edge.connections().droppedDatagrams()).isZero();
    }

    @Test
    void anEmptyDatagramPassesOrIsCountedAsDropped() throws Exception {
        start(useUdp(), offerUdp());
        DatagramSocket client = client();

        server.send(new DatagramPacket(new byte[0], 0, echo(client, 1)));
        assertThat(receive(client).getLength()).isZero();

        if (epoll && Epoll.isAvailable()) {
            echo(client, 0);
        } else {
            send(client, 0);
            eventually(() -> assertThat(core.connections().droppedDatagrams()).isEqualTo(1));
        }
        echo(client, 2);
    }

    @Test
    void aClientOverTheCapIsDroppedUntilAnotherHasGoneIdle() throws Exception {
        start(useUdp("max-connections: 1"), offerUdp());
        DatagramSocket first = client();
        echo(first, 10);

        send(client(), 20);
        eventually(() -> assertThat(edge.connections().droppedDatagrams()).isEqualTo(1));
        assertThat(edge.connections().failures(Trouble.BUSY)).isEqualTo(1);
        echo(first, 30);

        edge.mappings.set(0, useUdp("max-connections: 2", "idle-timeout: 50ms"));
        edge.reload();
        send(client(), 40);
        assertThat(receive(server).getLength()).isEqualTo(40);
        eventually(() -> assertThat(
                        List.of(edge.connections().count(), core.connections().count()))
                .containsOnly(1));
        assertThat(edge.connections().failures(Trouble.IDLE)
                        + core.connections().failures(Trouble.RESET))
                .isZero();
    }

    @Test
    void eachDatagramGetsAProxyHeader() throws Exception {
        start(useUdp(), offerUdp("proxy-protocol: v2"));
        DatagramSocket client = client();

        for (int size : List.of(5, 0)) {
            send(client, size);
            assertThat(HexFormat.of().formatHex(bytes(receive(server))))
                    .isEqualTo(
                            "0d0a0d0a000d0a515549540a2112000c7f0000017f000001%04x%04x%s",
                            client.getLocalPort(), entry.port(), HexFormat.of().formatHex(noise(size)));
        }
    }

    @Test
    void aTargetThatRefusesIsTakenOut() throws Exception {
        Address dead = freeAddress();
        start(useUdp(), offerUdp().replace("'" + target + "'", "['%s', '%s']".formatted(dead, target)));

        eventually(() -> {
            send(client(), 10);
            assertThat(((Exit) core.gateway.proxies().get(0)).targets().get(0).reason())
                    .contains("unreachable");
        });
        assertThat(core.connections().failures(Trouble.UNREACHABLE)).isPositive();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRateLimitDropsWhatDoesNotFitAndCountsIt(boolean atEdge) throws Exception {
        String limit = "rate-limit: 8kbit";
        start(atEdge ? useUdp(limit) : useUdp(), atEdge ? offerUdp() : offerUdp(limit));
        Site limiting = atEdge ? edge : core;
        DatagramSocket client = client();
        echo(client, 10);

        for (int n = 0; n < 20; n++) {
            send(client, 1000);
        }

        assertThat(bytes(receive(server))).isEqualTo(noise(1000));
        eventually(() -> assertThat(limiting.connections().droppedDatagrams()).isPositive());
    }

    @Test
    void aReloadRevokesAndFreesThePort() throws Exception {
        start(useUdp(), offerUdp());
        DatagramSocket client = client();
        echo(client, 10);

        core.mappings.set(0, offerUdp().replace("allow: edge", "allow: nobody"));
        core.reload();
        eventually(() -> assertThat(edge.connections().count()).isZero());

        core.mappings.set(0, offerUdp());
        core.reload();
        echo(client, 20);

        edge.mappings.clear();
        edge.reload();
        socket(entry.port());
        eventually(() -> assertThat(core.connections().count()).isZero());
    }

    @Test
    @EnabledOnOs(OS.LINUX) // Elsewhere 127.0.0.2 may be missing.
    void aRefusedMoveToAnotherAddressEndsNoConversation() throws Exception {
        start(useUdp(), offerUdp());
        DatagramSocket client = client();
        SocketAddress before = echo(client, 10);
        sockets.keep(new DatagramSocket(new InetSocketAddress("127.0.0.2", entry.port())));

        edge.mappings.set(0, useUdp().replace("127.0.0.1", "127.0.0.2"));
        edge.write();

        assertThat(edge.poll().error()).contains("127.0.0.2");
        assertThat(echo(client, 20)).isEqualTo(before);
    }

    @Test
    void aClientFollowsItsPortToAnotherService() throws Exception {
        start(useUdp(), offerUdp());
        DatagramSocket client = client();
        echo(client, 10);
        core.mappings.add(offerUdp().replace("main", "other"));
        core.reload();

        edge.mappings.set(0, useUdp().replace("main", "other"));
        edge.reload();
        eventually(() -> assertThat(edge.connections().count()).isZero());
        echo(client, 20);

        assertThat(core.gateway.proxies().get(1).connections().count()).isEqualTo(1);
    }

    @Test
    void aMappingOfTheOtherProtocolIsRefusedWithThatReason() throws Exception {
        start(useUdp(), offer("main", target));

        send(client(), 10);

        eventually(() ->
                assertThat(edge.connections().failures(Trouble.UNSUPPORTED)).isEqualTo(1));
    }

    private String useUdp(String... more) {
        return use("main", entry, more).replace("tcp", "udp");
    }

    private String offerUdp(String... more) {
        return offer("main", target, more).replace("tcp", "udp");
    }

    /** Returns whom the server took for the client. */
    private SocketAddress echo(DatagramSocket client, int size) throws IOException {
        send(client, size);
        DatagramPacket request = receive(server);
        assertThat(bytes(request)).isEqualTo(noise(size));
        server.send(request);
        assertThat(bytes(receive(client))).isEqualTo(noise(size));
        return request.getSocketAddress();
    }

    private DatagramSocket client() throws IOException {
        return socket(0);
    }

    private DatagramSocket socket(int port) throws IOException {
        DatagramSocket socket = sockets.keep(new DatagramSocket(new InetSocketAddress("127.0.0.1", port)));
        socket.setSoTimeout(15_000);
        return socket;
    }

    private void send(DatagramSocket client, int size) throws IOException {
        client.send(new DatagramPacket(noise(size), size, new InetSocketAddress(entry.host(), entry.port())));
    }

    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
        socket.receive(packet);
        return packet;
    }

    private static byte[] bytes(DatagramPacket packet) {
        return Arrays.copyOf(packet.getData(), packet.getLength());
    }
}
