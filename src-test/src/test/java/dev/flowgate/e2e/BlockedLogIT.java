package dev.flowgate.e2e;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** A gateway whose output is a pipe that is full from the start, and that nobody reads. */
@EnabledOnOs(OS.LINUX)
@Execution(ExecutionMode.CONCURRENT)
class BlockedLogIT {
    private static final String[] INTO_THE_PIPE = {"sh", "-c", "exec \"$@\" >pipe 2>&1", "sh"};

    private final Sockets sockets = new Sockets();

    @TempDir
    Path folder;

    private GatewayProcess gateway;

    @BeforeEach
    void fillAPipe() throws Exception {
        try (ChildProcess mkfifo = new ChildProcess(folder, new ProcessBuilder("mkfifo", "pipe"))) {
            assertThat(mkfifo.exitCode()).isZero();
        }
        sockets.keep(new RandomAccessFile(folder.resolve("pipe").toFile(), "rw"));
        try (ChildProcess dd = new ChildProcess(
                folder,
                new ProcessBuilder("dd", "if=/dev/zero", "of=pipe", "bs=4096", "count=4096", "oflag=nonblock"))) {
            assertThat(dd.exitCode()).as("dd stops at the full pipe").isOne();
        }
        gateway = sockets.keep(new GatewayProcess(folder, "edge"));
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void blockedStandardStreamsDoNotBlockStartReloadOrStop() throws Exception {
        gateway.setSpring("logging.level.root", "debug").start(INTO_THE_PIPE);

        startReloadAndStop();
    }

    @Test
    void aBlockedLogFileDoesNotBlockStartReloadStopOrTheConsole() throws Exception {
        gateway.setSpring("logging.file.name", "pipe").start();

        startReloadAndStop();

        assertThat(gateway.process().out()).contains("is ready", "reloaded", "drained");
    }

    @Test
    void aStartThatFailsStillExits() throws Exception {
        sockets.listen(gateway.http);

        assertThat(gateway.start(INTO_THE_PIPE).process().exitCode()).isEqualTo(1);
    }

    @Test
    void anInvalidConfigurationStillExits() throws Exception {
        gateway.set("no-such-key", true);

        assertThat(gateway.start(INTO_THE_PIPE).process().exitCode()).isEqualTo(2);
    }

    private void startReloadAndStop() throws Exception {
        await().ignoreExceptions().until(() -> gateway.status().get("mappings").isEmpty());
        gateway.use("added", freeAddress());
        gateway.write();
        await().until(() -> gateway.status().get("mappings").size() == 1);

        assertThat(gateway.process().terminate()).isEqualTo(143);
    }
}
