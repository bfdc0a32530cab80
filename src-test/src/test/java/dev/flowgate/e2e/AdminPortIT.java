package dev.flowgate.e2e;

import static dev.flowgate.e2e.RawHttp.getRequest;
import static dev.flowgate.e2e.RawHttp.readUntilClosed;
import static dev.flowgate.e2e.RawHttp.sendRaw;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.harness.ChildProcess.await;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The HTTP port under particular settings: its connection limit, HTTP/2, metric filters and the largest configuration. */
@Execution(ExecutionMode.CONCURRENT)
class AdminPortIT {
    private static final String SMALL_JVM = "JDK_JAVA_OPTIONS=-Xmx128m -XX:MaxDirectMemorySize=48m";

    private final Sockets sockets = new Sockets();

    @TempDir
    Path folder;

    private GatewayProcess core;

    @BeforeEach
    void createGateway() {
        core = sockets.keep(new GatewayProcess(folder, "core"));
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void bothPortsShareOneConnectionLimitAndTheLongestIdleClientsAreClosed() throws Exception {
        Address actuator = freeAddress();
        core.setSpring("management.server.port", actuator.port())
                .setSpring("management.server.address", actuator.host())
                .setSpring("server.netty.idle-timeout", "1h")
                .start()
                .awaitReady();
        List<Socket> idle = new ArrayList<>();

        for (int n = 0; n < 64 + 2; n++) {
            idle.add(sockets.connect(n % 2 == 0 ? core.http : actuator));
            assertThat(headOnly(idle.get(n))).startsWith("HTTP/1.1 ");
        }

        for (Socket evicted : idle.subList(0, 2)) {
            assertThat(Sockets.receive(evicted).bytes()).isEmpty();
        }
        for (Socket kept : idle.subList(2, idle.size())) {
            assertThat(headOnly(kept)).startsWith("HTTP/1.1 ");
        }
        assertThat(Http.get("http://" + actuator + "/actuator/health/liveness").statusCode())
                .isEqualTo(200);
    }

    @Test
    void theLargestConfigurationIsServedInASmallJvmBesideClientsThatNeverRead() throws Exception {
        int port = freeAddress().port();
        core.set("listen", freeAddress().toString());
        for (int n = 0; n < 4096; n++) {
            core.addAbsentPeer("p" + n);
        }
        Address target = freeAddress();
        for (int n = 0; n < 1000; n++) {
            core.offer("o" + n, "p0", target);
        }
        for (int n = 0; n < 8192 - 1000; n++) {
            core.use("s", new Address("127.1." + n / 250 + "." + (1 + n % 250), port));
        }
        core.start("env", SMALL_JVM).awaitReady();
        for (int n = 0; n < 16; n++) {
            for (String route : List.of("prometheus", "flowgate", "health/links")) {
                sendRaw(sockets, core.http, getRequest("/actuator/" + route).repeat(100));
            }
        }

        assertThat(Http.get(core.url("/actuator/health/liveness")).statusCode()).isEqualTo(200);
        JsonNode status = core.status();
        assertThat(status.get("peers").size()).isEqualTo(4096);
        assertThat(status.get("mappings").size()).isEqualTo(8192);
        JsonNode health = core.json("/actuator/health/links");
        assertThat(health.at("/components/peers/details").size()).isEqualTo(4096);
        assertThat(health.at("/components/targets/details").size()).isEqualTo(1000);
        List<String> lines = Http.get(core.url("/actuator/prometheus"), "application/openmetrics-text;version=1.0.0")
                .body()
                .lines()
                .toList();
        assertThat(lines.stream().filter(line -> line.startsWith("#")))
                .doesNotHaveDuplicates()
                .endsWith("# EOF");
        assertThat(count(lines, "flowgate_mapping_open_seconds_count{")).isEqualTo(8192);
        assertThat(count(lines, "flowgate_peer_state{")).isEqualTo(4 * 4096);
        assertThat(count(lines, "flowgate_target_up{")).isEqualTo(1000);
        core.stopAndVerify();
    }

    @Test
    void aStreamedResponseServesHttp10HeadAndHttp2() throws Exception {
        core.set("listen", freeAddress().toString());
        for (int n = 0; n < 1000; n++) {
            core.addAbsentPeer("p" + n);
        }
        core.setSpring("server.http2.enabled", true).start().awaitReady();
        HttpClient http2 =
                HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
        HttpRequest request = HttpRequest.newBuilder(URI.create(core.url("/actuator/flowgate")))
                .build();

        String old = readUntilClosed(sendRaw(sockets, core.http, "GET /actuator/flowgate HTTP/1.0\r\n\r\n"));
        String head = readUntilClosed(sendRaw(
                sockets, core.http, "HEAD /actuator/flowgate HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n"));
        http2.send(request, HttpResponse.BodyHandlers.discarding());
        List<CompletableFuture<HttpResponse<String>>> streams = Stream.generate(
                        () -> http2.sendAsync(request, HttpResponse.BodyHandlers.ofString()))
                .limit(4)
                .toList();

        assertThat(peersIn(old.substring(old.indexOf("\r\n\r\n")))).isEqualTo(1000);
        assertThat(head).startsWith("HTTP/1.1 200").endsWith("\r\n\r\n").doesNotContain("peers");
        for (CompletableFuture<HttpResponse<String>> stream : streams) {
            assertThat(stream.get().version()).isEqualTo(HttpClient.Version.HTTP_2);
            assertThat(peersIn(stream.get().body())).isEqualTo(1000);
        }
        core.stopAndVerify();
    }

    @Test
    void springsMetricSettingsApplyToPeersAndMappings() throws Exception {
        Address entry = freeAddress();
        core.set("listen", freeAddress().toString()).addAbsentPeer("edge");
        core.use("main", entry);
        core.setSpring("management.metrics.tags.site", "north")
                .setSpring("management.metrics.enable.flowgate.peer.links", false)
                .setSpring("management.metrics.distribution.slo.flowgate.mapping.open", "7ms")
                .setSpring("management.endpoints.web.exposure.include", "prometheus,metrics")
                .start()
                .awaitReady();
        sockets.connect(entry);

        await().untilAsserted(() -> assertThat(core.json("/actuator/metrics/flowgate.mapping.opens?tag=service:main")
                        .at("/measurements/0/value")
                        .asDouble(0))
                .isEqualTo(1));
        assertThat(core.json("/actuator/metrics").toString()).contains("flowgate.peer.flows", "jvm.memory.used");
        assertThat(core.json("/actuator/metrics/flowgate.draining").get("name").asString())
                .isEqualTo("flowgate.draining");
        assertThat(Http.get(core.url("/actuator/prometheus")).body())
                .contains("flowgate_peer_flows{peer=\"edge\",site=\"north\"} 0.0", "le=\"0.007\"")
                .doesNotContain("flowgate_peer_links", "le=\"0.005\"");
        assertThat(Http.get(core.url("/actuator/prometheus?includedNames=flowgate_peer_flows,flowgate_draining"))
                        .body()
                        .lines()
                        .filter(line -> !line.startsWith("#")))
                .containsExactlyInAnyOrder(
                        "flowgate_peer_flows{peer=\"edge\",site=\"north\"} 0.0",
                        "flowgate_draining{site=\"north\"} 0.0");
    }

    /** Sends a HEAD request, and reads its response. */
    private static String headOnly(Socket socket) throws IOException {
        socket.getOutputStream().write("HEAD /actuator/health/liveness HTTP/1.1\r\nHost: x\r\n\r\n".getBytes(UTF_8));
        StringBuilder head = new StringBuilder();
        while (head.indexOf("\r\n\r\n") < 0) {
            int next = socket.getInputStream().read();
            assertThat(next).as("the connection is open").isNotNegative();
            head.append((char) next);
        }
        return head.toString();
    }

    private static int peersIn(String json) {
        return JsonMapper.shared().readTree(json).get("peers").size();
    }

    private static long count(List<String> lines, String prefix) {
        return lines.stream().filter(line -> line.startsWith(prefix)).count();
    }
}
