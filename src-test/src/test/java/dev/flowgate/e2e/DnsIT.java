package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.mappings.model.Address;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real dig and dnsmasq, on a port that is mapped for both UDP and TCP. */
@Tag("tools")
class DnsIT {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();

    @TempDir
    Path folder;

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void answersComeOverUdpAndLongOnesOverTcp() throws Exception {
        Address server = freeAddress();
        String text = ("," + "x".repeat(250)).repeat(3);
        ChildProcess dnsmasq = sockets.keep(new ChildProcess(
                folder,
                new ProcessBuilder(
                        "/usr/sbin/dnsmasq",
                        "--no-daemon",
                        "--conf-file=/dev/null",
                        "--no-resolv",
                        "--no-hosts",
                        "--bind-interfaces",
                        "--listen-address=" + server.host(),
                        "--port=" + server.port(),
                        "--host-record=db.test,192.0.2.7",
                        "--txt-record=long.test" + text)));
        GatewayProcess edge = sockets.keep(new GatewayProcess(folder, "edge"));
        GatewayProcess core = sockets.keep(new GatewayProcess(folder, "core"));
        edge.dial(core, freeAddress());
        edge.use("dns-tcp", entry);
        core.offer("dns-tcp", "edge", server);
        edge.map(Map.of("type", "udp-to-flow", "service", "dns", "listen", entry.toString(), "idle-timeout", "2s"));
        core.map(Map.of("type", "flow-to-udp", "service", "dns", "target", server.toString(), "allow", "edge"));
        core.start();
        edge.start().awaitPeerUp();
        core.awaitReady();
        await().until(() -> dnsmasq.err().contains("started"));

        assertThat(dig("db.test")).contains("192.0.2.7", "(UDP)");
        assertThat(dig("long.test", "TXT")).contains("x".repeat(250), "(UDP)");
        assertThat(dig("long.test", "TXT", "+noedns")).contains("Truncated", "x".repeat(250), "(TCP)");

        edge.awaitIdle();
        core.awaitIdle();
        edge.stopAndVerify();
        core.stopAndVerify();
    }

    private String dig(String... question) throws Exception {
        List<String> command =
                new ArrayList<>(List.of("dig", "-r", "@" + entry.host(), "-p", String.valueOf(entry.port())));
        command.addAll(List.of(question));
        try (ChildProcess dig = new ChildProcess(folder, new ProcessBuilder(command))) {
            assertThat(dig.exitCode()).as(dig::toString).isZero();
            return dig.out();
        }
    }
}
