package dev.flowgate.gateway.web;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.core.Appender;
import java.util.ArrayList;
import java.util.List;

/**
 * Has a thread of its own write the log, so that a slow disk or a pipe that nobody reads holds up no event loop. Lines
 * that find the queue full are left out, and the next one that fits says how many.
 */
final class BackgroundLog extends AsyncAppender {
    static final int MAX_WAITING = 16_384;

    private static final int FLUSH_MS = 2000;

    private final Logger root;
    private long skipped;

    private BackgroundLog(Logger root, Appender<ILoggingEvent> output) {
        this.root = root;
        setContext(root.getLoggerContext());
        setName("flowgate-" + output.getName());
        setQueueSize(MAX_WAITING);
        setDiscardingThreshold(0);
        setNeverBlock(true);
        setMaxFlushTime(FLUSH_MS);
        addAppender(output);
    }

    /** Puts a queue before each output. Stopping the context writes what is left. */
    static void install(LoggerContext context) {
        Logger root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        List<Appender<ILoggingEvent>> outputs = new ArrayList<>();
        root.iteratorForAppenders().forEachRemaining(outputs::add);
        for (Appender<ILoggingEvent> output : outputs) {
            BackgroundLog queue = new BackgroundLog(root, output);
            queue.start();
            root.addAppender(queue);
            root.detachAppender(output);
        }
    }

    @Override
    protected synchronized void append(ILoggingEvent event) {
        if (getRemainingCapacity() < 2) {
            skipped++;
            return;
        }
        if (skipped > 0) {
            String notice = "the log could not keep up, and has left out " + skipped + " lines";
            super.append(new LoggingEvent(Logger.FQCN, root, Level.WARN, notice, null, null));
            skipped = 0;
        }
        super.append(event);
    }
}
