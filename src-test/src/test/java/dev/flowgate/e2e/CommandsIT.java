package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.harness.FlowgateCommand;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** What each command prints, and how it exits. */
@Execution(ExecutionMode.CONCURRENT)
class CommandsIT {
    private final Sockets sockets = new Sockets();

    @TempDir
    Path folder;

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void versionAndHelp() throws Exception {
        assertThat(exits(0, "--version").out()).matches("flowgate \\d+\\.\\d+\\.\\d+\\S*\\R");
        assertThat(exits(0, "--help").out()).contains("demo", "keygen", "pubkey", "run", "check");
    }

    @Test
    void aUsageErrorSaysWhatIsWrong() throws Exception {
        assertThat(exits(2).err()).contains("Usage: flowgate");
        assertThat(exits(2, "chekc").err()).contains("chekc", "flowgate check");
        assertThat(exits(2, "run").err()).contains("FILE", "flowgate run --help");
        assertThat(exits(2, "pubkey", "missing.key").err()).contains("missing.key", "keygen");
        assertThat(exits(2, "keygen", "missing/site.key").err()).contains("its folder does not exist");
    }

    @Test
    void keygenWritesAPrivateFileOnceAndPrintsOnlyThePublicKey() throws Exception {
        ChildProcess keygen = exits(0, "keygen", "site.key");
        Path file = folder.resolve("site.key");
        String secret = Files.readString(file);

        assertThat(keygen.toString()).matches("[A-Za-z0-9+/]{43}=\\R").isNotEqualTo(secret);
        assertThat(Files.getPosixFilePermissions(file)).isEqualTo(PosixFilePermissions.fromString("rw-------"));
        assertThat(exits(0, "pubkey", "site.key").out()).isEqualTo(keygen.out());
        assertThat(exits(2, "keygen", "site.key").err()).contains("site.key exists");
        assertThat(file).hasContent(secret);
    }

    @Test
    void checkPrintsTheNormalFormAndWarnsOnStandardError() throws Exception {
        GatewayProcess gateway = new GatewayProcess(folder, "core");
        gateway.offer("db", "nobody", new Address("127.0.0.1", 5432));
        ChildProcess check = exits(0, "check", gateway.write());

        assertThat(check.out()).contains("flow-to-tcp", "db", "127.0.0.1:5432");
        assertThat(check.err()).startsWith("core.yaml:").contains("nobody");
    }

    @Test
    void namesArePrintedWholeWithoutALocale() throws Exception {
        GatewayProcess gateway = new GatewayProcess(folder, "core");
        gateway.offer("Zoë", "Åsa", new Address("127.0.0.1", 5432));
        ProcessBuilder command = new ProcessBuilder(FlowgateCommand.of("check", gateway.write()));
        command.environment().put("LC_ALL", "C");
        ChildProcess check = sockets.keep(new ChildProcess(folder, command));

        assertThat(check.exitCode()).isZero();
        assertThat(check.out()).contains("Zoë");
        assertThat(check.err()).contains("Åsa");
        sockets.keep(gateway).start("env", "LC_ALL=C").awaitReady();
        assertThat(gateway.process().toString()).contains("Åsa");
    }

    @Test
    void checkAndRunReportEveryProblemWithItsLine() throws Exception {
        Files.writeString(folder.resolve("bad.yaml"), "flowgate:\n  name: core\n  key-file: none.key\n  lisen: x\n");

        for (String command : List.of("check", "run")) {
            ChildProcess refused = exits(2, command, "bad.yaml");
            assertThat(refused.err()).contains("bad.yaml:3: ", "bad.yaml:4: ");
            assertThat(refused.out()).isEmpty();
        }
    }

    @Test
    void aValueThatSpringRefusesIsAWrongConfiguration() throws Exception {
        exits(0, "keygen", "core.key");
        Files.writeString(
                folder.resolve("core.yaml"),
                "flowgate: {name: core, key-file: core.key}\nserver: {port: 0, shutdown: sometime}\n");

        assertThat(exits(2, "run", "core.yaml").err()).contains("server.shutdown");
    }

    @Test
    void aPortInUseIsReportedWithItsSetting() throws Exception {
        Address link = freeAddress();
        Address entry = freeAddress();
        GatewayProcess gateway = new GatewayProcess(folder, "core");
        new GatewayProcess(folder, "edge").dial(gateway, link);
        gateway.use("db", entry);
        sockets.listen(gateway.http);
        AutoCloseable mapped = sockets.listen(entry);
        AutoCloseable udp = sockets.keep(new DatagramSocket(new InetSocketAddress(link.host(), link.port())));

        assertInUse(gateway, "flowgate.listen", link);
        udp.close();
        assertInUse(gateway, "the tcp-to-flow mapping of service db", entry);
        mapped.close();
        assertInUse(gateway, "the HTTP server (server.port)", gateway.http);
    }

    private void assertInUse(GatewayProcess gateway, String setting, Address address) throws Exception {
        assertThat(exits(1, "run", gateway.write()).err().lines())
                .containsExactly("flowgate: " + setting + " cannot listen on " + address + ": Address already in use");
    }

    private ChildProcess exits(int code, String... arguments) throws IOException, InterruptedException {
        ChildProcess run = sockets.keep(ChildProcess.flowgate(folder, arguments));
        assertThat(run.exitCode()).as(run::toString).isEqualTo(code);
        assertThat(run.toString()).doesNotContain("\tat ", "Exception");
        return run;
    }
}
