package dev.flowgate.transport.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.time.Duration;

/** Has a line echoed. */
final class EchoClient {
    private EchoClient() {}

    static String ask(PrivateKey key, Peer server, String text) throws IOException {
        try (Endpoint endpoint = Endpoint.builder(key).peer(server).start();
                BlockingFlow flow = endpoint.connect("echo", null, FlowSpec.stream(), Duration.ofSeconds(10))) {
            flow.output().write(text.getBytes(UTF_8));
            flow.finish();
            return new String(flow.input().readAllBytes(), UTF_8);
        }
    }
}
