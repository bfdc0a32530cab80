package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Gateways that start late, are killed, restart, drain or run out of file descriptors. */
@Execution(ExecutionMode.CONCURRENT)
class LifecycleIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();

    @TempDir
    Path folder;

    private GatewayProcess edge;
    private GatewayProcess core;
    private ServerSocket target;

    private record Connection(Socket client, Socket server) {}

    @BeforeEach
    void configure() throws IOException {
        Address targetAddress = freeAddress();
        target = sockets.listen(targetAddress);
        edge = sockets.keep(new GatewayProcess(folder, "edge")).set("open-timeout", "10m");
        core = sockets.keep(new GatewayProcess(folder, "core"));
        edge.dial(core, new Address("localhost", freeAddress().port()));
        edge.use("main", entry);
        core.offer("main", "edge", new Address("localhost", targetAddress.port()));
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void aConnectionWaitsForAPeerThatStartsLater() throws Exception {
        edge.start().awaitReady();
        assertThat(edge.status().at("/peers/0/state").asString()).isEqualTo("connecting");
        assertThat(Http.get(edge.url("/actuator/health/readiness")).statusCode())
                .isEqualTo(200);
        send(sockets.connect(entry), noise(5000)).get();

        core.start().awaitReady();
        assertWhole(receive(sockets.accept(target)), noise(5000));

        edge.stopAndVerify();
        core.stopAndVerify();
    }

    @Test
    void withoutALinkAConnectionIsResetAndTheLogSaysWhyOnce() throws Exception {
        edge.set("open-timeout", "100ms").start().awaitReady();
        for (int n = 0; n < 3; n++) {
            assertThat(sockets.isTurnedAway(entry)).isTrue();
        }

        edge.stopAndVerify();
        assertThat(edge.process().out()).containsOnlyOnce("tcp-to-flow main on " + entry + ": no link");
    }

    @Test
    void aPeerThatIsKilledAndRestartedResetsOldConnectionsAndTakesNewOnes() throws Exception {
        core.start();
        edge.start().awaitPeerUp();
        Connection old = connect();

        core.process().close();
        assertThat(receive(old.server()).clean()).isFalse();
        old.client().getOutputStream().write(1);
        core.start().awaitReady();
        assertThat(receive(old.client()).clean()).isFalse();
        Connection fresh = connect();

        core.stopAndVerify();
        assertThat(receive(fresh.server()).clean()).isFalse();
        assertThat(receive(fresh.client()).clean()).isFalse();
        edge.stopAndVerify();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void runningOutOfFileDescriptorsIsSurvived() throws Exception {
        int limit = 150 + 4 * Runtime.getRuntime().availableProcessors();
        Address unoffered = freeAddress();
        edge.use("crowded", unoffered);
        core.start();
        // Loading a class from the shipped jar must not need a descriptor either.
        edge.startShippedJar("sh", "-c", "ulimit -n " + limit + " && exec \"$@\"", "sh")
                .awaitPeerUp();
        Connection before = connect();

        // Nobody offers this service, so each of its connections waits, and holds a descriptor until it is reset.
        List<Socket> waiting = new ArrayList<>();
        while (waiting.size() < limit) {
            waiting.add(sockets.connect(unoffered));
        }
        edge.process().awaitOutput("no socket: cannot accept");
        exchange(before);
        for (Socket client : waiting) {
            Sockets.reset(client);
        }

        connect();
        edge.stopAndVerify();
    }

    @Test
    void aDrainingGatewayStaysReadyAndASecondSignalEndsTheWait() throws Exception {
        core.start();
        edge.set("drain-timeout", "1h").start().awaitPeerUp();
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(target);

        edge.signal("TERM");
        edge.process().awaitOutput("with open connections: 1");
        assertThat(edge.status().get("state").asString()).isEqualTo("draining");
        assertThat(edge.statusCode("/actuator/health/readiness")).isEqualTo(200);
        server.getOutputStream().write(42);
        assertThat(client.getInputStream().read()).isEqualTo(42);

        assertThat(edge.process().terminate()).isEqualTo(143);
        assertThat(receive(client).clean()).isFalse();
        assertThat(receive(server).clean()).isFalse();
        assertThat(edge.process().out()).contains("that have not finished: 1");
    }

    @Test
    void aGatewayRunsWithoutHttp() throws Exception {
        Path file = folder.resolve(edge.write());
        Files.writeString(file, Files.readString(file).replace("\"port\":" + edge.http.port(), "\"port\":-1"));
        ChildProcess process = sockets.keep(ChildProcess.flowgate(folder, "run", file.toString()));

        process.awaitStart("is ready, without HTTP");
        sockets.connect(entry);
        assertThat(process.terminate()).isEqualTo(143);
    }

    private Connection connect() throws IOException {
        Connection connection = new Connection(sockets.connect(entry), sockets.accept(target));
        exchange(connection);
        return connection;
    }

    private static void exchange(Connection connection) throws IOException {
        connection.client().getOutputStream().write(1);
        assertThat(connection.server().getInputStream().read()).isEqualTo(1);
        connection.server().getOutputStream().write(2);
        assertThat(connection.client().getInputStream().read()).isEqualTo(2);
    }
}
