package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** What two gateways report in HTTP and in their logs. The tests share the gateways, and each has its own service. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Order(3)
class OperationsIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();
    private final Address failingEntry = freeAddress();
    private final Address failingAddress = freeAddress();
    private GatewayProcess edge;
    private GatewayProcess core;
    private ServerSocket target;
    private ServerSocket failingTarget;
    private JsonNode healthBeforeTheLink;

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
        Address targetAddress = freeAddress();
        target = sockets.listen(targetAddress);
        failingTarget = sockets.listen(failingAddress);
        edge = sockets.keep(new GatewayProcess(folder, "edge")).set("access-log", true);
        core = sockets.keep(new GatewayProcess(folder, "core")).set("access-log", true);
        edge.dial(core, freeAddress());
        edge.use("main", entry);
        core.offer("main", "edge", targetAddress);
        edge.use("failing", failingEntry);
        core.offer("failing", "edge", failingAddress);

        core.start("env", "LOGGING_STRUCTURED_FORMAT_CONSOLE=logstash").awaitReady();
        healthBeforeTheLink = core.json("/actuator/health/links");
        edge.start(restoringSighup()).awaitPeerUp();
    }

    @AfterAll
    void stop() throws Exception {
        try (sockets) {
            edge.stopAndVerify();
            core.stopAndVerify();
        }
    }

    @Test
    void aConnectionShowsInFlowsMetricsAndTheAccessLog() throws Exception {
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(target);
        send(client, noise(5000));
        assertWhole(receive(server), noise(5000));

        JsonNode flow = core.json("/actuator/flows?match=MAIN").at("/flows/0");
        assertThat(flow.get("client").asString()).isEqualTo("127.0.0.1:" + client.getLocalPort());
        assertThat(flow.at("/received/bytes").asInt()).isEqualTo(5000);
        assertThat(flow.at("/received/limitedBy").asString()).isEqualTo("ended");
        assertThat(flow.at("/sent/limitedBy").asString()).isEqualTo("sender");
        assertThat(core.json("/actuator/flows?match=other").get("matched").asInt())
                .isZero();
        assertThat(core.statusCode("/actuator/flows?limit=0")).isEqualTo(400);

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

        edge.process()
                .awaitOutput("service=main client=127.0.0.1:" + client.getLocalPort()
                        + " peer=core target=- sent=5000 received=70");
        core.process().awaitOutput("ending=clean");
        JsonNode line = JsonMapper.shared()
                .readTree(core.process()
                        .out()
                        .lines()
                        .filter(text -> text.contains("service=main") && text.contains("ending="))
                        .findFirst()
                        .orElseThrow());
        assertThat(line.path("flowgate.peer").asString()).as(line::toString).isEqualTo("edge");
        assertThat(line.path("flowgate.received").asInt()).isEqualTo(5000);
    }

    @Test
    void onlyTheLinksHealthGroupDependsOnPeersAndTargetsAndItSaysWhy() throws Exception {
        assertThat(healthBeforeTheLink.at("/components/peers/details/edge").asString())
                .startsWith("down: ");
        await().until(() -> core.statusCode("/actuator/health/links") == 200);

        failingTarget.close();
        for (int n = 0; n < 3; n++) {
            assertThat(sockets.isTurnedAway(failingEntry)).isTrue();
        }

        assertThat(core.statusCode("/actuator/health/links")).isEqualTo(503);
        assertThat(core.json("/actuator/health/links").toString())
                .contains("failing at " + failingAddress, "Connection refused");
        assertThat(metrics(core))
                .contains("flowgate_target_up{service=\"failing\",target=\"" + failingAddress + "\"} 0.0");
        for (String own : List.of("", "/liveness", "/readiness", "/configuration")) {
            assertThat(core.statusCode("/actuator/health" + own)).as(own).isEqualTo(200);
        }
    }

    @Test
    void reloadsShowInLogHealthStatusAndMetrics() throws Exception {
        Address added = freeAddress();
        ServerSocket occupant = sockets.listen(added);
        edge.use("added", added);
        edge.set("gso", false).write();

        edge.process().awaitOutput("not reloaded");
        assertThat(edge.status().at("/configuration/error").asString()).contains(added.toString());
        assertThat(edge.statusCode("/actuator/health/configuration")).isEqualTo(503);
        assertThat(edge.statusCode("/actuator/health")).isEqualTo(200);
        assertThat(metrics(edge)).contains("flowgate_reload_failing 1.0").noneMatch(line -> line.contains("added"));

        occupant.close();
        edge.signal("HUP");
        edge.process().awaitOutput("reloaded, with peers: 1, mappings: 3");
        assertThat(edge.process().out()).contains("only at a restart: gso");
        assertThat(edge.statusCode("/actuator/health/configuration")).isEqualTo(200);
        assertThat(metrics(edge))
                .contains("flowgate_reload_failing 0.0", "flowgate_restart_needed 1.0")
                .anyMatch(line -> line.contains("added"));
    }

    /** A build that runs under nohup ignores SIGHUP, and so would the gateways that it starts. */
    private static String[] restoringSighup() throws IOException {
        Path status = Path.of("/proc/self/status");
        boolean ignored = Files.exists(status)
                && Files.readAllLines(status).stream().anyMatch(line -> line.matches("SigIgn:.*[13579bdf]"));
        return ignored ? new String[] {"env", "--default-signal=HUP"} : new String[0];
    }

    private static List<String> metrics(GatewayProcess gateway) throws Exception {
        return Http.get(gateway.url("/actuator/prometheus"))
                .body()
                .lines()
                .filter(line -> line.startsWith("flowgate_"))
                .toList();
    }
}
