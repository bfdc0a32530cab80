package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The operator's commands against two running gateways. One connection stays open throughout, and must keep working. */
@Order(3)
class OperatorCommandsIT {
    private static final Sockets SOCKETS = new Sockets();

    @TempDir
    static Path folder;

    private static GatewayProcess edge;
    private static GatewayProcess core;
    private static Socket client;
    private static Socket server;

    @BeforeAll
    static void start() throws IOException {
        Address link = freeAddress();
        Address entry = freeAddress();
        Address targetAddress = freeAddress();
        ServerSocket target = SOCKETS.listen(targetAddress);
        edge = SOCKETS.keep(new GatewayProcess(folder, "edge"));
        core = SOCKETS.keep(new GatewayProcess(folder, "core")).set("diagnostics", Map.of("allow", List.of("edge")));
        GatewayProcess ship = new GatewayProcess(folder, "ship");
        edge.dial(core, link);
        ship.dial(core, link);
        ship.write();
        edge.use("db", entry);
        core.offer("db", "edge", targetAddress);
        core.start();
        edge.start().awaitPeerUp();
        core.awaitPeerUp();
        client = SOCKETS.connect(entry);
        server = SOCKETS.accept(target);
        exchange();
    }

    @AfterAll
    static void stop() throws Exception {
        try {
            exchange();
            client.close();
            server.close();
            core.awaitIdle();
            edge.stopAndVerify();
            core.stopAndVerify();
        } finally {
            SOCKETS.close();
        }
    }

    @Test
    void statusShowsAFailedReloadAboveEverythingElse() throws Exception {
        Path file = folder.resolve("core.yaml");
        String good = Files.readString(file);
        Files.writeString(file, good.replace("\"mappings\"", "\"mapings\""));
        await().until(() -> core.status().get("configuration").has("error"));
        ChildProcess status = exits(0, "status", "--url", core.http.toString());
        Files.writeString(file, good);

        assertThat(status.out())
                .startsWith("! The last reload failed")
                .contains("mapings", "! Peer ship is down: ")
                .containsPattern("\ngateway +core, version \\d.*\nstate +running, up \\d")
                .containsPattern("\nmemory +[0-9.]+ .?B of 256 MB")
                .containsPattern("\nPEER +STATE +ADDRESS +PATH +FLOWS +RTT +LOSS +WINDOW +MTU +SENT +RECEIVED")
                .containsPattern("\nedge +up +127\\.0\\.0\\.1:")
                .containsPattern("\ndb +flow-to-tcp +127\\.0\\.0\\.1:\\d+ +edge +1 +1 ");
    }

    @Test
    void flowsShowsTheConnection() throws Exception {
        assertThat(exits(0, "flows", "--url", edge.url(""), "--sort", "age", "--match", "DB")
                        .out())
                .containsPattern(" db +core +127\\.0\\.0\\.1:" + client.getLocalPort() + " +open .* B .*bit/s +sender")
                .endsWithIgnoringCase("1 flow." + System.lineSeparator());

        JsonNode none = json(exits(0, "flows", "--url", edge.url(""), "--match", "a&b %", "--json"));
        assertThat(none.get("total").asInt()).isEqualTo(1);
        assertThat(none.get("flows")).isEmpty();
    }

    @Test
    void pingPrintsItsResultsAndNoLog() throws Exception {
        ChildProcess ping = exits(0, "ping", "core", "-c", "edge.yaml", "-n", "3", "-i", "10ms");

        assertThat(ping.out()).startsWith("Pinging core").contains("3 sent, 3 answered");
        assertThat(ping.out().lines()).hasSize(8);
        assertThat(ping.err()).doesNotContain("DEBUG", "INFO");
        awaitOneLink();
    }

    @Test
    void aPerfThatIsStoppedPrintsItsSummaryAndClosesItsLink() throws Exception {
        ChildProcess perf =
                SOCKETS.keep(ChildProcess.flowgate(folder, "perf", "core", "edge.yaml", "-t", "1h", "-P", "4"));
        // perf links with the edge's key, so the core checks whether the edge has restarted. That takes under 4 s.
        perf.awaitOutput("   4 s ");
        exchange();

        assertThat(perf.terminate()).isEqualTo(143);
        assertThat(perf.out()).containsPattern("\ngoodput +[1-9].*counted by core\nlink ");
        assertThat(perf.toString()).doesNotContain("LEAK", "Exception");
        awaitOneLink();
    }

    @Test
    void aPeerThatIsNotAllowedIsToldSo() throws Exception {
        ChildProcess perf = exits(1, "perf", "core", "-c", "ship.yaml", "--json");

        assertThat(perf.err()).contains("core does not offer diagnostics to ship", "diagnostics.allow");
        assertThat(perf.out()).isEmpty();
    }

    /** Waits until the command's link is closed, which leaves only the running gateway's. */
    private static void awaitOneLink() {
        await().untilAsserted(
                        () -> assertThat(core.status().at("/peers/0/links")).hasSize(1));
    }

    private static void exchange() throws IOException {
        client.getOutputStream().write(7);
        server.getOutputStream().write(server.getInputStream().read());
        assertThat(client.getInputStream().read()).isEqualTo(7);
    }

    private static JsonNode json(ChildProcess run) {
        return JsonMapper.shared().readTree(run.out());
    }

    private static ChildProcess exits(int code, String... arguments) throws IOException, InterruptedException {
        ChildProcess run = SOCKETS.keep(ChildProcess.flowgate(folder, arguments));
        assertThat(run.exitCode()).as(run::toString).isEqualTo(code);
        assertThat(run.toString()).doesNotContain("\tat ", "Exception", "LEAK");
        return run;
    }
}
