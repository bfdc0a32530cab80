package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One connection through a NAT rebinding, an outage and blocked UDP. One gateway uses the JDK's AES-GCM. */
@Order(2)
class NetworkFaultsIT {
    private static final String NO_NATIVE_CRYPTO = "-Dcom.amazon.corretto.crypto.provider.useExternalLib=true";

    private final Sockets sockets = new Sockets();
    private GatewayProcess edge;
    private Socket client;
    private Socket server;

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void aConnectionOutlivesRebindingAnOutageAndBlockedUdp(@TempDir Path folder) throws Exception {
        Address link = freeAddress();
        Address entry = freeAddress();
        Address targetAddress = freeAddress();
        ServerSocket target = sockets.listen(targetAddress);
        Middlebox middlebox = sockets.keep(new Middlebox(link));
        edge = sockets.keep(new GatewayProcess(folder, "edge"));
        GatewayProcess core = sockets.keep(new GatewayProcess(folder, "core"));
        edge.dial(core, middlebox.address);
        core.set("listen", link.toString());
        edge.use("main", entry);
        core.offer("main", "edge", targetAddress);
        core.start("env", "JAVA_TOOL_OPTIONS=" + NO_NATIVE_CRYPTO).awaitReady();
        assertThat(core.process().out()).contains("using the JDK's AES-GCM");
        edge.start().awaitPeerUp();
        client = sockets.connect(entry);
        server = sockets.accept(target);
        exchange();

        middlebox.rebind();
        exchange();

        middlebox.passesTcp = false;
        middlebox.passesUdp = false;
        client.getOutputStream().write(7);
        awaitStatus("/peers/0/state", "suspended");

        middlebox.passesTcp = true;
        assertThat(server.getInputStream().read()).isEqualTo(7);
        awaitStatus("/peers/0/links/0/path", "tcp");
        exchange();

        middlebox.passesUdp = true;
        awaitStatus("/peers/0/links/0/path", "udp");
        exchange();
        edge.stopAndVerify();
        core.stopAndVerify();
    }

    private void awaitStatus(String field, String value) {
        await().untilAsserted(
                        () -> assertThat(edge.status().at(field).asString()).isEqualTo(value));
    }

    private void exchange() throws IOException {
        byte[] bytes = noise(30_000);
        client.getOutputStream().write(bytes);
        server.getOutputStream().write(server.getInputStream().readNBytes(bytes.length));
        assertThat(client.getInputStream().readNBytes(bytes.length)).isEqualTo(bytes);
    }
}
