package dev.flowgate.e2e;

import static dev.flowgate.e2e.RawHttp.getRequest;
import static dev.flowgate.e2e.RawHttp.readUntilClosed;
import static dev.flowgate.e2e.RawHttp.sendRaw;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Future;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** Slow, malformed, pipelined and concurrent HTTP requests, all to one gateway with the default settings. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Order(3)
class AdminRequestsIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();
    private GatewayProcess core;
    private ServerSocket target;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        Address targetAddress = freeAddress();
        target = sockets.listen(targetAddress);
        GatewayProcess edge = sockets.keep(new GatewayProcess(folder, "edge"));
        core = sockets.keep(new GatewayProcess(folder, "core"));
        edge.dial(core, freeAddress());
        edge.use("main", entry);
        core.offer("main", "edge", targetAddress);
        core.start();
        edge.start().awaitPeerUp();
        core.awaitReady();
    }

    @AfterAll
    void stop() throws Exception {
        try (sockets) {
            core.stopAndVerify();
            assertThat(core.process().toString())
                    .as("the log quotes no request")
                    .doesNotContain("GET /");
        }
    }

    @Test
    void anUnfinishedRequestIsClosed() throws Exception {

        Socket head = sendRaw(sockets, core.http, "GET / HTTP/1.1\r\n");
        Socket body =
                sendRaw(sockets, core.http, "POST /actuator/flows HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n1");

        assertThat(readUntilClosed(head)).isEmpty();
        assertThat(readUntilClosed(body)).startsWith("HTTP/1.1 405");
    }

    /** {@link #stop} checks the log, which is written in the background. */
    @Test
    void aMalformedRequestIsRefused() throws Exception {
        Socket client = sendRaw(sockets, core.http, "GET /malformed HTTP/1.1\r\nno colon\r\n\r\n");

        assertThat(readUntilClosed(client)).startsWith("HTTP/1.1 400");
    }

    @Test
    void pipelinedRequestsAreAllAnsweredAndTheirPathsAddNoSeries() throws Exception {
        StringBuilder requests = new StringBuilder();
        for (int n = 0; n < 500; n++) {
            requests.append(getRequest("/unknown" + n)).append(getRequest("/actuator/health/unknown" + n));
        }
        Socket client = sockets.connect(core.http);

        Future<String> answers = Sockets.inBackground(() -> readUntilClosed(client));
        client.getOutputStream().write((requests + "GET /last HTTP/1.0\r\n\r\n").getBytes(UTF_8));

        assertThat(Pattern.compile("HTTP/1\\.[01] 404").matcher(answers.get()).results())
                .hasSize(1001);
        assertThat(Http.get(core.url("/actuator/prometheus")).body())
                .contains("http_server_requests_seconds_count")
                .doesNotContain("/unknown");
    }

    @Test
    void concurrentLongListsOfFlowsAllArrive() throws Exception {
        for (int n = 0; n < 400; n++) {
            sockets.connect(entry);
            sockets.accept(target);
        }

        List<Future<JsonNode>> answers = Stream.generate(
                        () -> Sockets.inBackground(() -> core.json("/actuator/flows?limit=10000&sort=age")))
                .limit(8)
                .toList();

        for (Future<JsonNode> answer : answers) {
            assertThat(answer.get().get("flows").findValues("id").stream().map(JsonNode::asLong))
                    .hasSize(400)
                    .isSorted();
        }
    }
}
