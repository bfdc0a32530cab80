package dev.flowgate.gateway.logging;

import static dev.flowgate.gateway.testing.Waits.await;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.filter.ThresholdFilter;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.read.ListAppender;
import java.io.OutputStream;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BackgroundLogTest {
    private final CompletableFuture<Void> unblocked = new CompletableFuture<>();
    private final Queue<String> written = new ConcurrentLinkedQueue<>();
    private final LoggerContext context = new LoggerContext();
    private final Logger log = context.getLogger("not.the.root");
    private final OutputStreamAppender<ILoggingEvent> output = new OutputStreamAppender<>();

    @BeforeEach
    void attachABlockedOutput() {
        context.setMDCAdapter(new LogbackMDCAdapter());
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(context);
        encoder.setPattern("%m");
        encoder.start();
        output.setContext(context);
        output.setEncoder(encoder);
        output.setOutputStream(new BlockedStream());
        output.start();
        log.addAppender(output);
    }

    @AfterEach
    void unblock() {
        unblocked.complete(null);
    }

    @Test
    void theQueueHoldsFourMegabytesAndCountsWhatItDrops() {
        BackgroundLog background = BackgroundLog.install(context);
        String line = "x".repeat(1024 - OutputQueue.OVERHEAD_BYTES);

        for (int n = 0; n < 4096 + 100; n++) {
            log.info(line);
        }
        unblock();
        await().until(() -> written.size() == 4096);
        log.info("last");
        background.stop();

        await().untilAsserted(() -> assertThat(written)
                .hasSize(4098)
                .endsWith(line, "the log could not keep up, and has left out 100 lines", "last"));
    }

    @Test
    void stoppingDoesNotWaitForABlockedOutput() {
        BackgroundLog background = BackgroundLog.install(context);
        log.info("first");
        log.info("x".repeat(QueuedAppender.CAPACITY_BYTES));

        background.stop();

        assertThat(written).isEmpty();
        unblock();
        await().until(() -> !output.isStarted());
        assertThat(written).containsExactly("first", "the log could not keep up, and has left out 1 lines");
    }

    @Test
    void filtersAndAppendersWithoutAnEncoderStillWork() {
        ThresholdFilter warnings = new ThresholdFilter();
        warnings.setLevel("WARN");
        warnings.start();
        output.addFilter(warnings);
        ListAppender<ILoggingEvent> events = new ListAppender<>();
        events.start();
        log.addAppender(events);
        BackgroundLog background = BackgroundLog.install(context);
        unblock();

        log.info("quiet");
        log.warn("loud");
        background.stop();

        await().until(() -> !output.isStarted() && !events.isStarted());
        assertThat(written).containsExactly("loud");
        assertThat(events.list).extracting(ILoggingEvent::getMessage).containsExactly("quiet", "loud");
    }

    private final class BlockedStream extends OutputStream {
        @Override
        public void write(int value) {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) {
            unblocked.join();
            written.add(new String(bytes, offset, length, UTF_8));
        }
    }
}
