package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.reset;
import static dev.flowgate.gateway.testing.Sockets.send;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.gateway.testing.Sockets.Received;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** Data, half-closes and resets through one pair of gateways, which all tests share. The edge dials the core. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class TunnelIT {
    private final String host;
    private final boolean epoll;
    private final Map<String, Address> addresses = new HashMap<>();
    private GatewayProcess edge;
    private GatewayProcess core;
    private Sockets sockets;
    private ServerSocket target;

    TunnelIT(String host, boolean epoll) {
        this.host = host;
        this.epoll = epoll;
    }

    private Address address(String name) {
        return addresses.computeIfAbsent(
                name, unused -> new Address(host, Sockets.freeAddress().port()));
    }

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(host)) != null, "no " + host + " here");
        edge = new GatewayProcess(folder, "edge").set("epoll", epoll).set("open-timeout", "5s");
        core = new GatewayProcess(folder, "core").set("epoll", epoll);
        edge.dial(core, address("link"));
        for (String service : List.of("main", "secret", "pool", "flaky")) {
            edge.use(service, address(service));
        }
        core.offer("main", "ed*", address("target"));
        core.offer("secret", "somebody-else", address("target"));
        core.offer("pool", "edge", address("dead"), address("target"));
        core.offer("flaky", "edge", address("flaky target"));
        edge.offer("back", "core", address("target"));
        core.use("back", address("back"));
        core.start();
        edge.start().awaitPeerUp();
        core.awaitPeerUp();
    }

    @AfterAll
    void stop() throws Exception {
        try (GatewayProcess first = edge;
                GatewayProcess second = core) {
            if (first != null) {
                first.stopAndVerify();
                second.stopAndVerify();
            }
        }
    }

    @BeforeEach
    void listen() throws IOException {
        sockets = new Sockets();
        target = sockets.listen(address("target"));
    }

    @AfterEach
    void everyConnectionIsReleased() {
        sockets.close();
        edge.awaitIdle();
        core.awaitIdle();
    }

    @ParameterizedTest
    @ValueSource(strings = {"main", "back"})
    void carriesBothDirectionsWhoeverDialled(String service) throws Exception {
        Socket client = sockets.connect(address(service));
        Socket server = sockets.accept(target);
        byte[] up = noise(8_000_001);
        byte[] down = noise(8_000_002);
        send(client, up);
        send(server, down);
        Future<Received> atServer = inBackground(() -> receive(server));

        assertWhole(receive(client), down);
        assertWhole(atServer.get(), up);
    }

    @Test
    void aServerMaySendFirst() throws IOException {
        Socket client = sockets.connect(address("main"));
        sockets.accept(target).getOutputStream().write(42);

        assertThat(client.getInputStream().read()).isEqualTo(42);
    }

    @Test
    void aLongReplyFollowsAHalfClose() throws IOException {
        Socket client = sockets.connect(address("main"));
        client.shutdownOutput();
        Socket server = sockets.accept(target);
        assertWhole(receive(server), new byte[0]);
        byte[] reply = noise(32 << 20);
        send(server, reply);

        assertWhole(receive(client), reply);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aResetStaysAReset(boolean byClient) throws IOException {
        Socket client = sockets.connect(address("main"));
        Socket server = sockets.accept(target);
        Socket resetter = byClient ? client : server;
        Socket other = byClient ? server : client;
        resetter.getOutputStream().write(noise(20_000));
        assertThat(other.getInputStream().read()).isNotNegative();
        reset(resetter);

        assertThat(receive(other).clean()).isFalse();
    }

    @Test
    void aClientThatStillWritesGetsTheWholeReplyOfAServerThatHasClosed() throws IOException {
        Socket client = sockets.connect(address("main"));
        Socket server = sockets.accept(target);
        byte[] reply = noise(20_000);
        server.getOutputStream().write(reply);
        server.close();

        assertThatIOException().isThrownBy(() -> {
            for (byte[] more = new byte[4096]; !Thread.interrupted(); ) {
                client.getOutputStream().write(more);
            }
        });
        assertWhole(receive(client), reply);
    }

    @Test
    void manyConnectionsKeepTheirOwnBytes() throws Exception {
        List<Socket> clients = new ArrayList<>();
        for (int n = 0; n < 100; n++) {
            clients.add(sockets.connect(address("main")));
            send(clients.get(n), noise(n * 1001));
        }
        for (int n = 0; n < clients.size(); n++) {
            Socket server = sockets.accept(target);
            inBackground(() -> send(server, receive(server).bytes()));
        }

        for (int n = 0; n < clients.size(); n++) {
            assertWhole(receive(clients.get(n)), noise(n * 1001));
        }
    }

    @Test
    void aServiceIsOfferedOnlyToAllowedPeers() throws Exception {
        assertThat(sockets.isTurnedAway(address("secret"))).isTrue();

        edge.process().awaitOutput("tcp-to-flow secret on " + address("secret") + ": not offered");
        assertThat(servicesSeenByEdge()).contains("main").doesNotContain("secret");
    }

    @Test
    void aDeadTargetIsSkipped() throws Exception {
        for (int n = 0; n < 8; n++) {
            send(sockets.connect(address("pool")), noise(n));
            assertWhole(receive(sockets.accept(target)), noise(n));
        }

        assertThat(core.status().at("/mappings/2/targets").findValuesAsString("state"))
                .containsExactly("down", "up");
    }

    @Test
    void aServiceWithoutATargetIsWithdrawnUntilOneAnswers() throws Exception {
        for (int n = 0; n < 3; n++) {
            assertThat(sockets.isTurnedAway(address("flaky"))).isTrue();
        }
        core.process().awaitOutput("flow-to-tcp flaky: unreachable target: " + address("flaky target"));
        edge.process().awaitOutput("tcp-to-flow flaky on " + address("flaky") + ": unreachable target");
        await().until(() -> !servicesSeenByEdge().contains("flaky"));

        ServerSocket revived = sockets.listen(address("flaky target"));
        assertWhole(receive(sockets.accept(revived)), new byte[0]); // the core's health probe
        await().until(() -> servicesSeenByEdge().contains("flaky"));
        send(sockets.connect(address("flaky")), noise(10));
        assertWhole(receive(sockets.accept(revived)), noise(10));
    }

    @Test
    void httpShowsHealthAndStatusAndChangesNothing() throws Exception {
        for (String probe : List.of("", "/liveness", "/readiness")) {
            assertThat(Http.get(edge.url("/actuator/health" + probe)).body()).contains("\"status\":\"UP\"");
        }
        JsonNode status = edge.status();
        assertThat(status.at("/peers/0/name").asString()).isEqualTo("core");
        assertThat(status.at("/mappings/0/listen").asString())
                .isEqualTo(address("main").toString());
        assertThat(Http.post(edge.url("/actuator/flowgate"), "").statusCode()).isBetween(404, 405);
        assertThat(Http.get(edge.url("/actuator/env")).statusCode()).isEqualTo(404);
        if (!epoll) {
            assertThat(edge.process().out()).contains("has started on NIO");
        }
    }

    private List<String> servicesSeenByEdge() throws Exception {
        return edge.status()
                .at("/peers/0/links/0/services")
                .valueStream()
                .map(JsonNode::asString)
                .toList();
    }
}
