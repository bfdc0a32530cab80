package dev.flowgate.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.harness.FlowgateCommand;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code flowgate connect}, with files for its standard input. */
class ConnectIT {
    private static final Sockets SOCKETS = new Sockets();

    @TempDir
    static Path folder;

    private static GatewayProcess core;
    private static ServerSocket target;

    @BeforeAll
    static void start() throws IOException {
        Address targetAddress = Sockets.freeAddress();
        target = SOCKETS.listen(targetAddress);
        core = SOCKETS.keep(new GatewayProcess(folder, "core"));
        GatewayProcess edge = new GatewayProcess(folder, "edge");
        edge.dial(core, Sockets.freeAddress());
        edge.write();
        core.offer("shell", "edge", targetAddress);
        core.offer("closed", "edge", Sockets.freeAddress());
        core.start().awaitReady();
    }

    @AfterAll
    static void stop() throws Exception {
        try {
            core.awaitIdle();
            core.stopAndVerify();
        } finally {
            SOCKETS.close();
        }
    }

    @Test
    void passesAHalfCloseAndPrintsOnlyTheReply() throws Exception {
        byte[] request = Sockets.noise(1 << 20);
        try (ChildProcess connect = connect(request, "shell");
                Socket server = SOCKETS.accept(target)) {
            Sockets.assertWhole(Sockets.receive(server), request);
            server.getOutputStream().write("reply".getBytes(UTF_8));
            server.shutdownOutput();

            assertThat(connect.exitCode()).as(connect::toString).isZero();
            assertThat(connect.out()).isEqualTo("reply");
        }
    }

    @Test
    void aCutStreamIsAFailure() throws Exception {
        try (ChildProcess connect = connect(new byte[0], "shell");
                Socket server = SOCKETS.accept(target)) {
            server.getOutputStream().write("part".getBytes(UTF_8));
            connect.awaitOutput("part");
            Sockets.reset(server);

            assertThat(connect.exitCode()).isOne();
            assertThat(connect.err()).contains("was reset");
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "closed | 1 | cannot reach its target",
                "shel | 1 | did you mean \"shell\"",
                "shell --peer nobody | 2 | no peer named \"nobody\""
            })
    void aRefusalHasItsReason(String arguments, int exitCode, String reason) throws Exception {
        try (ChildProcess connect = connect(new byte[1], arguments)) {
            assertThat(connect.exitCode()).as(connect::toString).isEqualTo(exitCode);
            assertThat(connect.err()).contains(reason);
            assertThat(connect.out()).isEmpty();
        }
    }

    private static ChildProcess connect(byte[] input, String arguments) throws IOException {
        Path file = Files.write(Files.createTempFile(folder, "input", ""), input);
        List<String> command = FlowgateCommand.of(("connect --timeout 1m " + arguments + " edge.yaml").split(" "));
        return new ChildProcess(folder, new ProcessBuilder(command).redirectInput(file.toFile()));
    }
}
