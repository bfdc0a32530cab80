package dev.flowgate.e2e;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** One process, with what it has printed. Closing it kills it. */
public final class Run implements AutoCloseable {
    public static final Path ROOT = Path.of(System.getProperty("flowgate.root"));
    public static final Path JAR = ROOT.resolve("gateway/target/flowgate.jar");
    public static final Path JAVA_HOME = Path.of(System.getProperty("java.home"));

    /** Only a broken product makes a test wait this long. */
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final Process process;
    private final Path out;
    private final Path err;

    public Run(Path folder, ProcessBuilder command) throws IOException {
        out = Files.createTempFile(folder, "out", ".log");
        err = Files.createTempFile(folder, "err", ".log");
        command.environment().remove("JAVA_TOOL_OPTIONS"); // The JVM would mention it on standard error.
        process = command.directory(folder.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile())
                .start();
    }

    public static Run flowgate(Path folder, String... arguments) throws IOException {
        return new Run(folder, new ProcessBuilder(command(arguments)));
    }

    /** The command that runs the built jar with every buffer tracked. */
    public static List<String> command(String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                JAVA_HOME.resolve("bin/java").toString(),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Dio.netty.leakDetection.level=paranoid",
                "-Dio.netty.leakDetection.targetRecords=0",
                "-jar",
                JAR.toString()));
        command.addAll(List.of(arguments));
        return command;
    }

    public static ConditionFactory await() {
        return Awaitility.await().atMost(PATIENCE).pollDelay(Duration.ZERO).pollInterval(Duration.ofMillis(50));
    }

    public long pid() {
        return process.pid();
    }

    public boolean isAlive() {
        return process.isAlive();
    }

    public String out() {
        return read(out);
    }

    public String err() {
        return read(err);
    }

    public void awaitOutput(String text) {
        await().failFast(() -> assertThat(process.isAlive()).as(this::toString).isTrue())
                .untilAsserted(() -> assertThat(out()).contains(text));
    }

    public int exitCode() throws InterruptedException {
        assertThat(process.waitFor(PATIENCE.toSeconds(), SECONDS))
                .as(() -> "exited: " + this)
                .isTrue();
        return process.exitValue();
    }

    /** Sends SIGTERM, and returns the exit code. */
    public int terminate() throws InterruptedException {
        process.destroy();
        return exitCode();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    @Override
    public String toString() {
        return out() + err();
    }

    private static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
