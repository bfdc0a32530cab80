package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.MappingAddress;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A test of an edge that dials a core. Neither has a mapping yet. */
abstract class TwoGatewaysFixture {
    final Sockets sockets = new Sockets();
    final Address link = freeAddress();
    final Address entry = freeAddress();
    final Address target = freeAddress();

    @TempDir
    Path folder;

    LocalGateway edge;
    LocalGateway core;
    ServerSocket listener;

    record Call(Socket client, Socket server) {
        Call assertCarries() throws IOException {
            client.getOutputStream().write(1);
            assertThat(server.getInputStream().read()).isEqualTo(1);
            server.getOutputStream().write(2);
            assertThat(client.getInputStream().read()).isEqualTo(2);
            return this;
        }

        void assertIsReset() throws IOException {
            assertThat(receive(client).clean()).as("the client saw a clean end").isFalse();
            assertThat(receive(server).clean()).as("the server saw a clean end").isFalse();
        }
    }

    @BeforeEach
    void introduce() throws IOException {
        listener = sockets.listen(target);
        edge = sockets.keep(new LocalGateway(folder, "edge"));
        core = sockets.keep(new LocalGateway(folder, "core"));
        core.settings.add("listen: " + link);
        core.peers.add("{name: edge, public-key: '%s'}".formatted(edge.key.publicKey()));
        edge.peers.add("{name: core, public-key: '%s', address: '%s'}".formatted(core.key.publicKey(), link));
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    static String use(String service, MappingAddress listen, String... more) {
        return mapping("type: tcp-to-flow, service: %s, listen: '%s'".formatted(service, listen), more);
    }

    static String offer(String service, MappingAddress target, String... more) {
        return mapping("type: flow-to-tcp, service: %s, target: '%s', allow: edge".formatted(service, target), more);
    }

    static void eventually(ThrowingRunnable assertion) {
        await().untilAsserted(assertion);
    }

    void start(String edgeMapping, String coreMapping) throws Exception {
        edge.mappings.add(edgeMapping);
        core.mappings.add(coreMapping);
        core.start();
        edge.start();
    }

    Call call(Address address) throws IOException {
        return new Call(sockets.connect(address), sockets.accept(listener)).assertCarries();
    }

    private static String mapping(String keys, String... more) {
        return "{" + keys + (more.length == 0 ? "" : ", " + String.join(", ", more)) + "}";
    }
}
