package dev.flowgate.e2e;

import static dev.flowgate.e2e.Run.await;
import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.reset;
import static dev.flowgate.gateway.testing.Sockets.send;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.gateway.testing.Sockets.Received;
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

/** Bytes and endings through one pair of gateways. The edge dials the core. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class TunnelIT {
    private final String host;
    private final boolean epoll;
    private final Map<String, Address> addresses = new HashMap<>();
    private Site edge;
    private Site core;
    private Sockets sockets;
    private ServerSocket target;

    TunnelIT(String host, boolean epoll) {
        this.host = host;
        this.epoll = epoll;
    }

    private Address at(String name) {
        return addresses.computeIfAbsent(
                name, unused -> new Address(host, Sockets.freeAddress().port()));
    }

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName(host)) != null, "no " + host + " here");
        edge = new Site(folder, "edge").set("epoll", epoll).set("open-timeout", "1s");
        core = new Site(folder, "core").set("epoll", epoll);
        edge.dial(core, at("link"));
        for (String service : List.of("main", "secret", "pool", "flaky")) {
            edge.use(service, at(service));
        }
        core.offer("main", "ed*", at("target"));
        core.offer("secret", "somebody-else", at("target"));
        core.offer("pool", "edge", at("dead"), at("target"));
        core.offer("flaky", "edge", at("flaky target"));
        edge.offer("back", "core", at("target"));
        core.use("back", at("back"));
        core.start();
        edge.start().awaitPeerUp();
        core.awaitPeerUp();
    }

    @AfterAll
    void stop() throws Exception {
        try (Site first = edge;
                Site second = core) {
            if (first != null) {
                first.stopAndVerify();
                second.stopAndVerify();
            }
        }
    }

    @BeforeEach
    void listen() throws IOException {
        sockets = new Sockets();
        target = sockets.listen(at("target"));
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
        Socket client = sockets.connect(at(service));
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
    void aServerSpeaksFirst() throws IOException {
        Socket client = sockets.connect(at("main"));
        sockets.accept(target).getOutputStream().write(42);

        assertThat(client.getInputStream().read()).isEqualTo(42);
    }

    @Test
    void aLongReplyFollowsAHalfClose() throws IOException {
        Socket client = sockets.connect(at("main"));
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
        Socket client = sockets.connect(at("main"));
        Socket server = sockets.accept(target);
        Socket resetter = byClient ? client : server;
        Socket other = byClient ? server : client;
        resetter.getOutputStream().write(noise(20_000));
        assertThat(other.getInputStream().read()).isNotNegative();
        reset(resetter);

        assertThat(receive(other).clean()).isFalse();
    }

    @Test
    void aServerThatAnswersAndClosesIsHeardWholeByAClientThatStillWrites() throws IOException {
        Socket client = sockets.connect(at("main"));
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
            clients.add(sockets.connect(at("main")));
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
    void aServiceIsOnlyForThoseItAllows() throws Exception {
        assertThat(sockets.isTurnedAway(at("secret"))).isTrue();

        edge.run().awaitOutput("tcp-to-flow secret on " + at("secret") + ": not offered");
        assertThat(servicesSeenByEdge()).contains("main").doesNotContain("secret");
    }

    @Test
    void aDeadTargetIsPassedOver() throws Exception {
        for (int n = 0; n < 8; n++) {
            send(sockets.connect(at("pool")), noise(n));
            assertWhole(receive(sockets.accept(target)), noise(n));
        }

        assertThat(core.status().at("/mappings/2/targets").findValuesAsString("state"))
                .containsExactly("down", "up");
    }

    @Test
    void aServiceWithoutATargetIsWithdrawnUntilOneAnswers() throws Exception {
        for (int n = 0; n < 3; n++) {
            assertThat(sockets.isTurnedAway(at("flaky"))).isTrue();
        }
        core.run().awaitOutput("flow-to-tcp flaky: unreachable target: " + at("flaky target"));
        edge.run().awaitOutput("tcp-to-flow flaky on " + at("flaky") + ": unreachable target");
        await().until(() -> !servicesSeenByEdge().contains("flaky"));

        ServerSocket revived = sockets.listen(at("flaky target"));
        assertWhole(receive(sockets.accept(revived)), new byte[0]); // the probe
        await().until(() -> servicesSeenByEdge().contains("flaky"));
        send(sockets.connect(at("flaky")), noise(10));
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
                .isEqualTo(at("main").toString());
        assertThat(Http.post(edge.url("/actuator/flowgate"), "").statusCode()).isBetween(404, 405);
        assertThat(Http.get(edge.url("/actuator/env")).statusCode()).isEqualTo(404);
        if (!epoll) {
            assertThat(edge.run().out()).contains("has started on NIO");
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
