package dev.flowgate.transport.example;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The manual's examples run, and the manual quotes them as they are. */
@Timeout(60)
class ExamplesTest {
    private static final Path SOURCES = Path.of("src/test/java/dev/flowgate/transport/example");
    private static final Pattern JAVA_BLOCK = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL);

    private final PrivateKey serverKey = PrivateKey.generate();
    private final PrivateKey clientKey = PrivateKey.generate();
    private final Peer client = Peer.of("client", clientKey.publicKey());

    @Test
    void theServerEchoesOneClientAfterAnother() throws Exception {
        InetSocketAddress address;
        try (Endpoint findsAFreePort = listen()) {
            address = findsAFreePort.localAddress();
        }
        FutureTask<Void> serving = new FutureTask<>(() -> {
            EchoServer.serve(serverKey, address, client);
            return null;
        });
        Thread thread = new Thread(serving);
        thread.start();

        try {
            for (String text : List.of("grüß dich", "")) {
                assertThat(EchoClient.ask(clientKey, server(address), text)).isEqualTo(text);
            }
        } finally {
            thread.interrupt();
        }
        assertThatThrownBy(serving::get).hasCauseInstanceOf(InterruptedIOException.class);
    }

    @Test
    void theAsynchronousEchoTakesStreamsAndMessages() throws IOException {
        try (Endpoint endpoint = listen()) {
            endpoint.register("echo", peer -> true, flow -> flow.handle(new AsyncEcho(flow)));
            Peer server = server(endpoint.localAddress());
            assertThat(EchoClient.ask(clientKey, server, "hello")).isEqualTo("hello");

            try (Endpoint other = Endpoint.builder(clientKey).peer(server).start();
                    BlockingFlow flow = other.connect("echo", null, FlowSpec.messages(), Duration.ofSeconds(10))) {
                flow.send(new byte[] {7});
                assertThat(flow.receive()).containsExactly(7);
            }
        }
    }

    @Test
    void theManualQuotesEachAsItIs() throws IOException {
        List<String> quotes = JAVA_BLOCK
                .matcher(Files.readString(Path.of("../docs/library.md")))
                .results()
                .map(block -> unindented(block.group(1)))
                .toList();
        List<String> examples = List.of("EchoServer", "EchoClient", "AsyncEcho");

        assertThat(quotes)
                .hasSameSizeAs(examples)
                .allMatch(quote -> quote.lines().count() >= 8);
        for (int i = 0; i < examples.size(); i++) {
            assertThat(unindented(Files.readString(SOURCES.resolve(examples.get(i) + ".java"))))
                    .contains(quotes.get(i));
        }
    }

    private Endpoint listen() throws IOException {
        return Endpoint.builder(serverKey)
                .listen(new InetSocketAddress("127.0.0.1", 0))
                .peer(client)
                .start();
    }

    private Peer server(InetSocketAddress address) {
        return Peer.of("server", serverKey.publicKey(), address);
    }

    private static String unindented(String code) {
        return code.lines().map(String::strip).collect(Collectors.joining("\n"));
    }
}
