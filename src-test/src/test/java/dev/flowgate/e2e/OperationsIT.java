package dev.flowgate.e2e;

import static dev.flowgate.e2e.Run.await;
import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What an operator sees of two gateways, and what signals and edits do to them. */
class OperationsIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();
    private final Address targetAddress = freeAddress();
    private Path folder;
    private Site edge;
    private Site core;
    private ServerSocket target;

    @BeforeEach
    void configure(@TempDir Path temporary) throws IOException {
        folder = temporary;
        target = sockets.listen(targetAddress);
        edge = sockets.keep(new Site(folder, "edge"));
        core = sockets.keep(new Site(folder, "core"));
        edge.dial(core, freeAddress());
        edge.use("main", entry);
        core.offer("main", "edge", targetAddress);
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void aConnectionShowsInFlowsMetricsAndTheAccessLog() throws Exception {
        core.set("access-log", true).start("env", "LOGGING_STRUCTURED_FORMAT_CONSOLE=logstash");
        edge.set("access-log", true).start().awaitPeerUp();
        core.awaitReady();
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(target);
        send(client, noise(5000));
        assertWhole(receive(server), noise(5000));

        JsonNode flow = json(core, "/actuator/flows?match=MAIN").at("/flows/0");
        assertThat(flow.get("client").asString()).isEqualTo("127.0.0.1:" + client.getLocalPort());
        assertThat(flow.at("/received/bytes").asInt()).isEqualTo(5000);
        assertThat(flow.at("/received/limitedBy").asString()).isEqualTo("ended");
        assertThat(flow.at("/sent/limitedBy").asString()).isEqualTo("sender");
        assertThat(json(core, "/actuator/flows?match=other").get("matched").asInt())
                .isZero();
        assertThat(code(core, "/actuator/flows?limit=0")).isEqualTo(400);

        send(server, noise(70));
        assertWhole(receive(client), noise(70));
        edge.awaitIdle();
        String tags = "listen=\"" + entry + "\",service=\"main\",type=\"tcp-to-flow\"}";
        assertThat(metrics(edge))
                .contains(
                        "flowgate_mapping_bytes_total{direction=\"sent\"," + tags + " 5000.0",
                        "flowgate_mapping_bytes_total{direction=\"received\"," + tags + " 70.0",
                        "flowgate_mapping_open_seconds_count{" + tags + " 1",
                        "flowgate_peer_state{peer=\"core\",state=\"up\"} 1.0");

        edge.run()
                .awaitOutput("service=main client=127.0.0.1:" + client.getLocalPort()
                        + " peer=core target=- sent=5000 received=70");
        core.run().awaitOutput("ending=clean");
        JsonNode line = JsonMapper.shared()
                .readTree(core.run()
                        .out()
                        .lines()
                        .filter(text -> text.contains("ending="))
                        .findFirst()
                        .orElseThrow());
        assertThat(line.path("flowgate.peer").asString()).as(line::toString).isEqualTo("edge");
        assertThat(line.path("flowgate.received").asInt()).isEqualTo(5000);
        edge.stopAndVerify();
        core.stopAndVerify();
    }

    @Test
    void onlyTheLinksGroupDependsOnPeersAndTargetsAndItSaysWhy() throws Exception {
        core.start().awaitReady();
        assertThat(json(core, "/actuator/health/links")
                        .at("/components/peers/details/edge")
                        .asString())
                .startsWith("down: ");
        edge.start().awaitPeerUp();
        await().until(() -> code(core, "/actuator/health/links") == 200);

        target.close();
        for (int n = 0; n < 3; n++) {
            assertThat(sockets.isTurnedAway(entry)).isTrue();
        }

        assertThat(code(core, "/actuator/health/links")).isEqualTo(503);
        assertThat(json(core, "/actuator/health/links").toString())
                .contains("main at " + targetAddress, "Connection refused");
        assertThat(metrics(core)).contains("flowgate_target_up{service=\"main\",target=\"" + targetAddress + "\"} 0.0");
        for (String own : List.of("", "/liveness", "/readiness", "/configuration")) {
            assertThat(code(core, "/actuator/health" + own)).as(own).isEqualTo(200);
        }
    }

    @Test
    void reloadsShowInLogHealthStatusAndMetrics() throws Exception {
        edge.start().awaitReady();
        Address added = freeAddress();
        ServerSocket squatter = sockets.listen(added);
        edge.use("added", added);
        edge.set("gso", false).write();

        edge.run().awaitOutput("not reloaded");
        assertThat(edge.status().at("/configuration/error").asString()).contains(added.toString());
        assertThat(code(edge, "/actuator/health/configuration")).isEqualTo(503);
        assertThat(code(edge, "/actuator/health")).isEqualTo(200);
        assertThat(metrics(edge)).contains("flowgate_reload_failing 1.0").noneMatch(line -> line.contains("added"));

        squatter.close();
        signal(edge, "HUP");
        edge.run().awaitOutput("reloaded, with peers: 1, mappings: 2");
        assertThat(edge.run().out()).contains("only at a restart: gso");
        assertThat(code(edge, "/actuator/health/configuration")).isEqualTo(200);
        assertThat(metrics(edge))
                .contains("flowgate_reload_failing 0.0", "flowgate_restart_needed 1.0")
                .anyMatch(line -> line.contains("added"));
        edge.stopAndVerify();
    }

    @Test
    void aDrainingGatewayStaysReadyAndASecondSignalEndsTheWait() throws Exception {
        core.start();
        edge.set("drain-timeout", "1h").start().awaitPeerUp();
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(target);

        signal(edge, "TERM");
        edge.run().awaitOutput("with open connections: 1");
        assertThat(edge.status().get("state").asString()).isEqualTo("draining");
        assertThat(code(edge, "/actuator/health/readiness")).isEqualTo(200);
        server.getOutputStream().write(42);
        assertThat(client.getInputStream().read()).isEqualTo(42);

        assertThat(edge.run().terminate()).isEqualTo(143);
        assertThat(receive(client).clean()).isFalse();
        assertThat(receive(server).clean()).isFalse();
        assertThat(edge.run().out()).contains("that have not finished: 1");
    }

    @Test
    void aGatewayRunsWithoutHttp() throws Exception {
        Path file = folder.resolve(edge.write());
        Files.writeString(file, Files.readString(file).replace("\"port\":" + edge.http.port(), "\"port\":-1"));
        Run run = sockets.keep(Run.flowgate(folder, "run", file.toString()));

        run.awaitOutput("is ready, without HTTP");
        sockets.connect(entry);
        assertThat(run.terminate()).isEqualTo(143);
    }

    private void signal(Site site, String name) throws Exception {
        try (Run kill = new Run(
                folder,
                new ProcessBuilder(
                        "sh", "-c", "kill -" + name + " " + site.run().pid()))) {
            assertThat(kill.exitCode()).isZero();
        }
    }

    private static int code(Site site, String path) throws Exception {
        return Http.get(site.url(path)).statusCode();
    }

    private static JsonNode json(Site site, String path) throws Exception {
        return JsonMapper.shared().readTree(Http.get(site.url(path)).body());
    }

    private static List<String> metrics(Site site) throws Exception {
        return Http.get(site.url("/actuator/prometheus"))
                .body()
                .lines()
                .filter(line -> line.startsWith("flowgate_"))
                .toList();
    }
}
