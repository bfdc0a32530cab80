package dev.flowgate.gateway.status;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ActuatorClientTest {
    private static final Duration TIMEOUT = Duration.ofSeconds(30);
    private static final String OK = "HTTP/1.1 200 OK\r\n\r\n";

    private final Sockets sockets = new Sockets();
    private final Address address = Sockets.freeAddress();
    private final ActuatorClient actuator = new ActuatorClient(address.toString(), TIMEOUT);

    private interface Script {
        void play(OutputStream out) throws Exception;
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @ParameterizedTest
    @CsvSource({
        "core:81, http://core:81",
        "core, http://core:7401",
        "[::1]:81, http://[::1]:81",
        "HTTP://core/, http://core",
        "https://core/site/a/, https://core/site/a",
        "core:81/actuator/flowgate, http://core:81"
    })
    void readsAnAddressAsPeopleWriteIt(String written, String base) {
        assertThat(new ActuatorClient(written, TIMEOUT)).hasToString(base);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"", "7401", ":7401", "::1", "a b", "core:0", "core:65536", "file:///x", "u:p@core", "core?a"})
    void refusesWhatIsNoAddress(String written) {
        assertThatIllegalArgumentException().isThrownBy(() -> new ActuatorClient(written, TIMEOUT));
    }

    @Test
    void theDefaultPortIsAGateways() {
        assertThat(ActuatorClient.DEFAULT_PORT).isEqualTo(Configuration.DEFAULT_HTTP.port());
    }

    @Test
    void explainsARefusedConnection() throws IOException {
        sockets.keep(new Socket()).bind(new InetSocketAddress(address.host(), address.port())); // does not listen
        assertFails("cannot connect to http://" + address, "Is the gateway running?");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "<html>", "{\"status\": \"UP\"}", "[1]", "{\"peers\": [", "{\"peers\": []} {}"})
    void explainsAnAnswerThatIsNotAGateways(String body) throws IOException {
        answer(OK + body);
        assertFails("does not answer as a gateway does");
    }

    @ParameterizedTest
    @CsvSource({
        "HTTP/1.1 404 Not Found~~, HTTP 404: that is not a gateway",
        "HTTP/1.1 503 Busy~~, HTTP 503",
        "SSH-2.0-Server~, something other than HTTP",
        "HTTP/1.1 200 OK~Content-Length: 99~~{, no HTTP answer"
    })
    void explainsOtherAnswers(String answer, String explanation) throws IOException {
        answer(answer.replace("~", "\r\n"));
        assertFails(explanation);
    }

    @Test
    void followsNoRedirect() throws IOException {
        answer("HTTP/1.1 302 Found\r\nLocation: http://" + address + "/elsewhere\r\n\r\n");
        assertFails("HTTP 302, a redirect, which is not followed");
    }

    @Test
    void usesNoProxy() throws Exception {
        answer(OK + "{\"name\": \"core\", \"peers\": []}");
        ProxySelector before = ProxySelector.getDefault();
        ProxySelector.setDefault(new ProxySelector() {
            @Override
            public List<Proxy> select(URI uri) {
                throw new AssertionError("a proxy was sought for " + uri);
            }

            @Override
            public void connectFailed(URI uri, SocketAddress proxy, IOException failure) {}
        });
        try {
            assertThat(actuator.status().text("name")).isEqualTo("core");
        } finally {
            ProxySelector.setDefault(before);
        }
    }

    @Test
    void boundsTheAnswersSize() throws IOException {
        answer(OK + " ".repeat(ActuatorClient.MAX_ANSWER_BYTES) + "{\"peers\": []}");
        assertFails("more than 32 MB");
    }

    @Test
    void boundsTheAnswersDepth() throws IOException {
        answer(OK + "{\"peers\": " + "[".repeat(100_000));
        assertFails("does not answer as a gateway does");
    }

    @Test
    void boundsTheWaitForAnAnswerThatTrickles() throws IOException {
        serve(out -> {
            out.write(OK.getBytes(UTF_8));
            for (int i = 0; i < 3000; i++) {
                out.write(' ');
                Thread.sleep(10);
            }
        });

        assertThatIOException()
                .isThrownBy(new ActuatorClient(address.toString(), Duration.ofMillis(300))::status)
                .withMessage("http://" + address + " has not answered within 300 ms");
    }

    private void assertFails(String... words) {
        assertThatIOException().isThrownBy(actuator::status).withMessageContainingAll(words);
    }

    private void answer(String text) throws IOException {
        serve(out -> out.write(text.getBytes(UTF_8)));
    }

    /** Reads one request, and then plays the script. */
    private void serve(Script script) throws IOException {
        ServerSocket server = sockets.listen(address);
        Sockets.inBackground(() -> {
            try (Socket socket = sockets.accept(server)) {
                new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8))
                        .lines()
                        .anyMatch(String::isEmpty);
                script.play(socket.getOutputStream());
            }
            return true;
        });
    }
}
