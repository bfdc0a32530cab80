package dev.flowgate.gateway.proxy;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs {@link ResourceExhaustionScenarios} in a JVM with a network namespace of its own and few descriptors. */
@Execution(ExecutionMode.CONCURRENT)
class ResourceExhaustionTest {
    private static final String SET_UP = "ip link set lo up && ulimit -n 1024 && exec \"$@\"";

    @TempDir
    Path folder;

    @ParameterizedTest(name = "epoll={0}")
    @ValueSource(booleans = {true, false})
    void realShortagesAndSelfConnectionsAreToldFromATargetsFaults(boolean epoll) throws Exception {
        assumeTrue(canIsolate(), "needs unshare, ip and network namespaces");

        int exitCode = runIsolated(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                ResourceExhaustionScenarios.class.getName(),
                String.valueOf(epoll),
                folder.toString());

        assertThat(exitCode).as(Files.readString(folder.resolve("log"))).isZero();
    }

    private boolean canIsolate() throws InterruptedException {
        try {
            return runIsolated("true") == 0;
        } catch (IOException noUnshare) {
            return false;
        }
    }

    private int runIsolated(String... command) throws IOException, InterruptedException {
        List<String> line = new ArrayList<>(List.of("unshare", "--map-root-user", "--net", "sh", "-c", SET_UP, "sh"));
        line.addAll(List.of(command));
        Process process = new ProcessBuilder(line)
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("log").toFile())
                .start();
        try {
            return process.waitFor(5, MINUTES) ? process.exitValue() : -1;
        } finally {
            process.destroyForcibly();
        }
    }
}
