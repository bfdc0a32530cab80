package dev.flowgate.page;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code flowgate demo} from the built jar, with every buffer tracked. Closing it kills it. */
final class RunningDemo implements AutoCloseable {
    private final Path output;
    private final Process process;

    RunningDemo(Path folder, String... options) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin/java").toString(),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Dio.netty.leakDetection.level=paranoid",
                "-Dio.netty.leakDetection.targetRecords=0",
                "-jar",
                Path.of(System.getProperty("flowgate.root"), "gateway/target/flowgate.jar")
                        .toString(),
                "demo"));
        command.addAll(List.of(options));
        output = Files.createTempFile(folder, "demo", ".log");
        process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
    }

    String output() throws IOException {
        return Files.readString(output);
    }

    /** Waits for the guide, and returns the first URL in it that follows the text. */
    String urlAfter(String text) throws IOException {
        Browser.await().until(() -> output().contains("Ctrl-C") || !process.isAlive());
        Matcher url = Pattern.compile(Pattern.quote(text) + "\\s+(http://127\\.0\\.0\\.1:\\S+)")
                .matcher(output());
        assertThat(url.find()).as(output()).isTrue();
        return url.group(1);
    }

    HttpURLConnection connect(String url) throws IOException {
        HttpURLConnection connection =
                (HttpURLConnection) URI.create(url).toURL().openConnection(Proxy.NO_PROXY);
        connection.setReadTimeout(60_000);
        return connection;
    }

    /** Waits for less than the usual {@code drain-timeout}. */
    int exitCode() throws InterruptedException {
        assertThat(process.waitFor(25, SECONDS)).as("exited").isTrue();
        return process.exitValue();
    }

    void stopAndVerify() throws InterruptedException, IOException {
        process.destroy();
        assertThat(exitCode()).isEqualTo(143);
        assertThat(output()).doesNotContain("LEAK", "ERROR", "revoked", "\tat ");
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
