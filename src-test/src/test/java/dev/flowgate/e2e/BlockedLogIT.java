package dev.flowgate.e2e;

import static dev.flowgate.e2e.Run.await;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** A gateway whose output is a pipe that is full from the start, and that nobody reads. */
@EnabledOnOs(OS.LINUX)
class BlockedLogIT {
    private static final String[] INTO_THE_PIPE = {"sh", "-c", "exec \"$@\" >pipe 2>&1", "sh"};

    private final Sockets sockets = new Sockets();

    @TempDir
    Path folder;

    private Site site;

    @BeforeEach
    void fillAPipe() throws Exception {
        try (Run mkfifo = new Run(folder, new ProcessBuilder("mkfifo", "pipe"))) {
            assertThat(mkfifo.exitCode()).isZero();
        }
        sockets.keep(new RandomAccessFile(folder.resolve("pipe").toFile(), "rw"));
        try (Run dd = new Run(
                folder,
                new ProcessBuilder("dd", "if=/dev/zero", "of=pipe", "bs=4096", "count=4096", "oflag=nonblock"))) {
            assertThat(dd.exitCode()).as("dd stops at the full pipe").isOne();
        }
        site = sockets.keep(new Site(folder, "edge"));
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void blockedStandardStreamsHoldUpNeitherStartNorReloadNorStop() throws Exception {
        site.setSpring("logging.level.root", "debug").start(INTO_THE_PIPE);

        startReloadAndStop();
    }

    @Test
    void aBlockedLogFileHoldsUpNeitherThemNorTheConsole() throws Exception {
        site.setSpring("logging.file.name", "pipe").start();

        startReloadAndStop();

        assertThat(site.run().out()).contains("is ready", "reloaded", "drained");
    }

    @Test
    void aStartThatFailsStillExits() throws Exception {
        sockets.listen(site.http);

        assertThat(site.start(INTO_THE_PIPE).run().exitCode()).isEqualTo(1);
    }

    @Test
    void aWrongFileStillExits() throws Exception {
        site.set("no-such-key", true);

        assertThat(site.start(INTO_THE_PIPE).run().exitCode()).isEqualTo(2);
    }

    private void startReloadAndStop() throws Exception {
        await().ignoreExceptions().until(() -> site.status().get("mappings").isEmpty());
        site.use("added", freeAddress());
        site.write();
        await().until(() -> site.status().get("mappings").size() == 1);

        assertThat(site.run().terminate()).isEqualTo(143);
    }
}
