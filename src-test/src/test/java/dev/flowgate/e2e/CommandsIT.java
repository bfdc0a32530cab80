package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What each command prints, and how it exits. */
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
    void aWrongCallSaysWhatIsWrong() throws Exception {
        assertThat(exits(2).err()).contains("Usage: flowgate");
        assertThat(exits(2, "chekc").err()).contains("chekc", "flowgate check");
        assertThat(exits(2, "run").err()).contains("FILE", "flowgate run --help");
        assertThat(exits(2, "pubkey", "missing.key").err()).contains("missing.key", "keygen");
        assertThat(exits(2, "keygen", "missing/site.key").err()).contains("its folder does not exist");
    }

    @Test
    void keygenWritesAPrivateFileOnceAndPrintsOnlyThePublicKey() throws Exception {
        Run keygen = exits(0, "keygen", "site.key");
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
        Site site = new Site(folder, "core");
        site.offer("db", "nobody", new Address("127.0.0.1", 5432));
        Run check = exits(0, "check", site.write());

        assertThat(check.out()).contains("flow-to-tcp", "db", "127.0.0.1:5432");
        assertThat(check.err()).startsWith("core.yaml:").contains("nobody");
    }

    @Test
    void namesArePrintedWholeWithoutALocale() throws Exception {
        Site site = new Site(folder, "core");
        site.offer("Zoë", "Åsa", new Address("127.0.0.1", 5432));
        ProcessBuilder command = new ProcessBuilder(Run.command("check", site.write()));
        command.environment().put("LC_ALL", "C");
        Run check = sockets.keep(new Run(folder, command));

        assertThat(check.exitCode()).isZero();
        assertThat(check.out()).contains("Zoë");
        assertThat(check.err()).contains("Åsa");
        sockets.keep(site).start("env", "LC_ALL=C").awaitReady();
        assertThat(site.run().toString()).contains("Åsa");
    }

    @Test
    void checkAndRunReportEveryProblemWithItsLine() throws Exception {
        Files.writeString(folder.resolve("bad.yaml"), "flowgate:\n  name: core\n  key-file: none.key\n  lisen: x\n");

        for (String command : List.of("check", "run")) {
            Run refused = exits(2, command, "bad.yaml");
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
    void aPortInUseSaysWhoWantedIt() throws Exception {
        Address link = freeAddress();
        Address entry = freeAddress();
        Site site = new Site(folder, "core");
        new Site(folder, "edge").dial(site, link);
        site.use("db", entry);
        sockets.listen(site.http);
        AutoCloseable mapped = sockets.listen(entry);
        AutoCloseable udp = sockets.keep(new DatagramSocket(new InetSocketAddress(link.host(), link.port())));

        assertInUse(site, "flowgate.listen", link);
        udp.close();
        assertInUse(site, "the tcp-to-flow mapping of service db", entry);
        mapped.close();
        assertInUse(site, "the HTTP server (server.port)", site.http);
    }

    @Test
    void theDemoServesWhatItTellsTheUserToTry() throws Exception {
        Run demo = sockets.keep(Run.flowgate(folder, "demo"));
        demo.awaitOutput("Ctrl-C");
        List<String> urls = Pattern.compile("http://127\\.0\\.0\\.1:\\S+")
                .matcher(demo.out())
                .results()
                .map(url -> url.group())
                .distinct()
                .toList();

        assertThat(urls).hasSize(5);
        assertThat(Http.get(urls.get(0)).body()).contains("<html");
        assertThat(Http.get(urls.get(1)).body()).startsWith("Hello");
        assertThat(Http.post(urls.get(2), "through and back").body()).isEqualTo("through and back");
        assertThat(Http.put(urls.get(3), "x".repeat(12_345)).statusCode()).isBetween(200, 204);
        try (var download =
                URI.create(urls.get(4)).toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
            assertThat(download.readNBytes(1 << 20)).isEqualTo(new byte[1 << 20]);
        }
        assertThat(Http.get(urls.get(0) + "actuator/flowgate").body()).contains("\"name\":\"core\",\"state\":\"up\"");
        assertThat(demo.terminate()).isEqualTo(143);
        assertThat(demo.toString()).doesNotContain("LEAK", "ERROR", "\tat ");
    }

    private void assertInUse(Site site, String who, Address address) throws Exception {
        assertThat(exits(1, "run", site.write()).err().lines())
                .containsExactly("flowgate: " + who + " cannot listen on " + address + ": Address already in use");
    }

    private Run exits(int code, String... arguments) throws IOException, InterruptedException {
        Run run = sockets.keep(Run.flowgate(folder, arguments));
        assertThat(run.exitCode()).as(run::toString).isEqualTo(code);
        assertThat(run.toString()).doesNotContain("\tat ", "Exception");
        return run;
    }
}
