package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Gateways in a JVM with little direct memory. */
class MemoryIT {
    private static final long MIB = 1 << 20;
    private static final String[] SMALL_JVM = {"env", "JDK_JAVA_OPTIONS=-XX:MaxDirectMemorySize=32m"};

    private final Sockets sockets = new Sockets();

    @TempDir
    Path folder;

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void theBudgetFitsTheJvmAndStalledUploadsLeaveRoomForANewConnection() throws Exception {
        Address stalledEntry = freeAddress();
        Address stalledTarget = freeAddress();
        Address entry = freeAddress();
        Address targetAddress = freeAddress();
        sockets.keep(new ServerSocket()).bind(resolved(stalledTarget), 1000); // never accepts, so never reads
        ServerSocket target = sockets.listen(targetAddress);
        GatewayProcess edge = sockets.keep(new GatewayProcess(folder, "edge"));
        GatewayProcess core = sockets.keep(new GatewayProcess(folder, "core")).set("memory-budget", "1GB");
        edge.dial(core, freeAddress());
        edge.use("stalled", stalledEntry);
        edge.use("main", entry);
        core.offer("stalled", "edge", stalledTarget);
        core.offer("main", "edge", targetAddress);
        core.start(SMALL_JVM);
        edge.start(SMALL_JVM).awaitPeerUp();
        core.awaitReady();

        assertThat(edge.status().at("/memory/budgetBytes").asLong()).isEqualTo(16 * MIB);
        assertThat(core.status().at("/memory/budgetBytes").asLong()).isEqualTo(24 * MIB);
        assertThat(edge.process().out()).doesNotContain("does not fit");
        assertThat(core.process().out()).contains("memory-budget of 1024 MB does not fit the JVM's 32 MB");

        List<SocketChannel> uploads = new ArrayList<>();
        for (int i = 0; i < 200; i++) {
            uploads.add(sockets.keep(SocketChannel.open(resolved(stalledEntry))));
            uploads.get(i).configureBlocking(false);
        }
        await().until(() ->
                fill(uploads) == 0 && core.status().at("/memory/usedBytes").asLong() > 12 * MIB);

        byte[] request = Sockets.noise(500_000);
        Socket client = sockets.connect(entry);
        Sockets.send(client, request);
        assertThat(sockets.accept(target).getInputStream().readNBytes(request.length))
                .isEqualTo(request);
        assertThat(core.status().at("/memory/usedBytes").asLong()).isLessThanOrEqualTo(24 * MIB);
        assertThat(core.process().toString() + edge.process()).doesNotContain("MemoryError");
    }

    /** Writes as much as each socket accepts without blocking, and returns the total. */
    private static long fill(List<SocketChannel> uploads) {
        ByteBuffer bytes = ByteBuffer.allocateDirect(1 << 20);
        long written = 0;
        for (SocketChannel upload : uploads) {
            try {
                written += upload.write(bytes.clear());
            } catch (IOException reset) {
                continue; // The gateway resets some uploads to free memory for the others.
            }
        }
        return written;
    }

    private static InetSocketAddress resolved(Address address) {
        return new InetSocketAddress(address.host(), address.port());
    }
}
