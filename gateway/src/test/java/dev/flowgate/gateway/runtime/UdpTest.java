package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.mappings.model.Address;
import io.netty.channel.epoll.Epoll;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** UDP clients and a server, joined by both kinds of UDP mapping. Loopback loses none of these few datagrams. */
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
@Execution(ExecutionMode.CONCURRENT)
class UdpTest extends TwoGatewaysFixture {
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

    @ParameterizedTest
    @CsvSource({"2, 99", "99, 2", "2, 2"})
    void aFullTableEvictsTheLongestIdle(int atEdge, int atCore) throws Exception {
        start(useUdp("max-connections: " + atEdge), offerUdp("max-connections: " + atCore));
        DatagramSocket busy = client();
        SocketAddress port = echo(busy, 1);

        for (int n = 0; n < 10; n++) {
            echo(client(), 2);
            assertThat(echo(busy, 3)).isEqualTo(port);
        }

        LocalGateway full = atEdge == 2 ? edge : core;
        eventually(() ->
                assertThat(full.connections().failures(FailureReason.EVICTED)).isPositive());
        assertThat(full.connections().count()).isEqualTo(2);
        assertThat(edge.connections().failures(FailureReason.BUSY)).isZero();
    }

    @ParameterizedTest
    @CsvSource({"edge, max-flows", "core, max-flows", "core, max-flows-per-link"})
    void aLimitOnFlowsEvictsToo(String site, String key) throws Exception {
        (site.equals("edge") ? edge : core).settings.add(key + ": 4");
        start(useUdp(), offerUdp());

        for (int n = 0; n < 12; n++) {
            DatagramSocket client = client();
            client.setSoTimeout(200);
            server.setSoTimeout(200);
            eventually(() -> assertThatCode(() -> askAgain(client)).doesNotThrowAnyException());
        }

        eventually(() -> assertThat(edge.connections().failures(FailureReason.EVICTED)
                        + core.connections().failures(FailureReason.EVICTED))
                .isGreaterThanOrEqualTo(8));
    }

    @Test
    @EnabledOnOs(OS.LINUX) // Elsewhere 127.0.0.2 may be missing.
    void aForeignClientEvictsNobody() throws Exception {
        start(useUdp("max-connections: 1", "allow-from: 127.0.0.1"), offerUdp());
        DatagramSocket allowed = client();
        SocketAddress port = echo(allowed, 1);

        send(sockets.keep(new DatagramSocket(new InetSocketAddress("127.0.0.2", 0))), 2);

        assertThat(echo(allowed, 3)).isEqualTo(port);
        assertThat(edge.connections().failures(FailureReason.FOREIGN_CLIENT)).isOne();
    }

    @Test
    void silenceEndsAConversationCleanly() throws Exception {
        start(useUdp("idle-timeout: 50ms"), offerUdp());

        send(client(), 40);

        assertThat(receive(server).getLength()).isEqualTo(40);
        eventually(() -> assertThat(
                        List.of(edge.connections().count(), core.connections().count()))
                .containsOnly(0));
        assertThat(edge.connections().failures(FailureReason.IDLE)
                        + core.connections().failures(FailureReason.RESET))
                .isZero();
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "[::]"})
    void eitherWildcardAnswersBothFamiliesFromTheAddressAsked(String wildcard) throws Exception {
        start(useUdp().replace("127.0.0.1", wildcard), offerUdp());
        if (epoll && Epoll.isAvailable()) {
            assertAnswersFrom("127.0.0.2");
        }
        assertAnswersFrom("127.0.0.1");

        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName("::1")) != null, "this host has no IPv6");
        assertAnswersFrom("::1");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void anIpv4ClientOfAWildcardIsAllowedAndAnnouncedAsIpv4() throws Exception {
        start(
                use("main", new Address("::", entry.port()), "allow-from: 127.0.0.0/8")
                        .replace("tcp", "udp"),
                offerUdp("proxy-protocol: v2"));

        client().send(new DatagramPacket(new byte[1], 1, new InetSocketAddress("127.0.0.2", entry.port())));

        assertThat(HexFormat.of().formatHex(bytes(receive(server))))
                .startsWith("0d0a0d0a000d0a515549540a2112000c7f000001");
    }

    @ParameterizedTest
    @ValueSource(strings = {"0.0.0.0", "127.0.0.1"})
    @EnabledOnOs(OS.LINUX)
    void nobodyCanBindOverAWildcardMapping(String address) throws Exception {
        start(useUdp().replace("127.0.0.1", "0.0.0.0"), offerUdp());
        DatagramSocket stranger = sockets.keep(new DatagramSocket(null));
        stranger.setReuseAddress(true);

        assertThatThrownBy(() -> stranger.bind(new InetSocketAddress(address, entry.port())))
                .isInstanceOf(BindException.class);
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
            assertThat(((EgressProxy) core.gateway.proxies().get(0))
                            .targets()
                            .get(0)
                            .reason())
                    .contains("unreachable");
        });
        assertThat(core.connections().failures(FailureReason.UNREACHABLE)).isPositive();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRateLimitDropsWhatDoesNotFitAndCountsIt(boolean atEdge) throws Exception {
        String limit = "rate-limit: 8kbit";
        start(atEdge ? useUdp(limit) : useUdp(), atEdge ? offerUdp() : offerUdp(limit));
        LocalGateway limiting = atEdge ? edge : core;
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

        eventually(() -> assertThat(edge.connections().failures(FailureReason.UNSUPPORTED))
                .isEqualTo(1));
    }

    private String useUdp(String... more) {
        return use("main", entry, more).replace("tcp", "udp");
    }

    private String offerUdp(String... more) {
        return offer("main", target, more).replace("tcp", "udp");
    }

    private void assertAnswersFrom(String address) throws IOException {
        InetSocketAddress asked = new InetSocketAddress(address, entry.port());
        DatagramSocket client = address.contains(":") ? socket("::1", 0) : client();
        client.send(new DatagramPacket(new byte[1], 1, asked));
        server.send(receive(server));
        assertThat(receive(client).getSocketAddress()).isEqualTo(asked);
    }

    /** Sends a datagram, has the server answer the oldest that it has, and waits for an answer. */
    private void askAgain(DatagramSocket client) throws IOException {
        send(client, 1);
        server.send(receive(server));
        client.receive(new DatagramPacket(new byte[1], 1));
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
        return socket("127.0.0.1", port);
    }

    private DatagramSocket socket(String host, int port) throws IOException {
        DatagramSocket socket = sockets.keep(new DatagramSocket(new InetSocketAddress(host, port)));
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
