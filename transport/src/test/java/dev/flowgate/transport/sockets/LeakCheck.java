package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Fails a test class if Netty's leak detector, which only logs, has found a buffer that was never released. */
final class LeakCheck extends AppenderBase<ILoggingEvent> implements BeforeAllCallback, AfterAllCallback {
    private static final Logger DETECTOR = (Logger) LoggerFactory.getLogger(ResourceLeakDetector.class);

    private final List<String> reports = new CopyOnWriteArrayList<>();

    @Override
    public void beforeAll(ExtensionContext context) {
        ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.PARANOID);
        start();
        DETECTOR.addAppender(this);
        DETECTOR.setAdditive(false);
    }

    /** A leak is reported by an allocation after a collection. One made on purpose shows when that has happened. */
    @Override
    public void afterAll(ExtensionContext context) {
        String marker = UUID.randomUUID().toString();
        try {
            ByteBufAllocator.DEFAULT.directBuffer(1).touch(marker);
            await().pollDelay(Duration.ZERO).atMost(Loopback.PATIENCE).until(() -> {
                System.gc();
                ByteBufAllocator.DEFAULT.directBuffer(1).release();
                return reports.stream().anyMatch(report -> report.contains(marker));
            });
            assertThat(reports).as("leaks").allMatch(report -> report.contains(marker));
        } finally {
            DETECTOR.detachAppender(this);
            DETECTOR.setAdditive(true);
        }
    }

    @Override
    protected void append(ILoggingEvent event) {
        if (event.getLevel() == Level.ERROR) {
            reports.add(event.getFormattedMessage());
        }
    }
}
