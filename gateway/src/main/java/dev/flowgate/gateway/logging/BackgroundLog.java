package dev.flowgate.gateway.logging;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.Appender;
import java.time.Duration;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;

/** Writes each log output on its own thread, so that a slow disk or a full pipe blocks no other thread. */
public final class BackgroundLog {
    private static final Duration FLUSH_TIMEOUT = Duration.ofSeconds(2);

    private final List<QueuedAppender> appenders;

    private BackgroundLog(List<QueuedAppender> appenders) {
        this.appenders = appenders;
    }

    /** Puts a queue in front of every appender of every logger. */
    public static BackgroundLog install(LoggerContext context) {
        IdentityHashMap<Appender<ILoggingEvent>, QueuedAppender> queued = new IdentityHashMap<>();
        for (Logger logger : context.getLoggerList()) {
            List<Appender<ILoggingEvent>> outputs = new ArrayList<>();
            logger.iteratorForAppenders().forEachRemaining(outputs::add);
            for (Appender<ILoggingEvent> output : outputs) {
                logger.detachAppender(output);
                logger.addAppender(queued.computeIfAbsent(output, unused -> QueuedAppender.start(context, output)));
            }
        }
        return new BackgroundLog(List.copyOf(queued.values()));
    }

    /**
     * Waits a bounded time for the queued lines to be written and the outputs to be closed. Use it in place of {@link
     * LoggerContext#stop}, which may take the lock that a blocked write holds.
     */
    public void stop() {
        long deadlineNs = System.nanoTime() + FLUSH_TIMEOUT.toNanos();
        appenders.forEach(QueuedAppender::stop);
        appenders.forEach(appender -> appender.awaitWritten(deadlineNs));
    }
}
