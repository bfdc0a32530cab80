package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Gateways that start late, die, come back, or run short. */
class LifecycleIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();
    private Site edge;
    private Site core;
    private ServerSocket target;

    private record Connection(Socket client, Socket server) {}

    @BeforeEach
    void configure(@TempDir Path folder) throws IOException {
        Address targetAddress = freeAddress();
        target = sockets.listen(targetAddress);
        edge = sockets.keep(new Site(folder, "edge")).set("open-timeout", "60s");
        core = sockets.keep(new Site(folder, "core"));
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
        assertThat(edge.run().out()).containsOnlyOnce("tcp-to-flow main on " + entry + ": no link");
    }

    @Test
    void aPeerThatIsKilledAndRestartedResetsOldConnectionsAndTakesNewOnes() throws Exception {
        core.start();
        edge.start().awaitPeerUp();
        Connection old = connect();

        core.run().close();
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
        Address crowded = freeAddress();
        edge.use("crowded", crowded);
        core.start();
        edge.start("sh", "-c", "ulimit -n " + limit + " && exec \"$@\"", "sh").awaitPeerUp();
        Connection before = connect();

        // Nobody offers the crowd's service, so each of its connections holds a descriptor until it is reset.
        List<Socket> crowd = new ArrayList<>();
        while (crowd.size() < limit) {
            crowd.add(sockets.connect(crowded));
        }
        edge.run().awaitOutput("no socket: cannot accept");
        exchange(before);
        for (Socket client : crowd) {
            Sockets.reset(client);
        }

        connect();
        edge.stopAndVerify();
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
