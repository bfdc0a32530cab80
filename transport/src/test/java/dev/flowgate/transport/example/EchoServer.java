package dev.flowgate.transport.example;

import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.BlockingService;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.net.InetSocketAddress;

/** Echoes one stream after another, until its thread is interrupted. */
final class EchoServer {
    private EchoServer() {}

    static void serve(PrivateKey key, InetSocketAddress address, Peer client) throws IOException {
        try (Endpoint endpoint =
                Endpoint.builder(key).listen(address).peer(client).start()) {
            BlockingService echo = endpoint.offer("echo", peer -> true);
            while (true) {
                BlockingFlow flow = echo.take();
                try (flow) {
                    flow.input().transferTo(flow.output());
                    flow.finish();
                } catch (IOException | IllegalStateException e) {
                    System.err.println(flow.peer() + ": " + e.getMessage());
                }
            }
        }
    }
}
