package dev.flowgate.gateway.logging;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.AppenderBase;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.Encoder;
import ch.qos.logback.core.encoder.EncoderBase;
import java.util.function.Function;

/**
 * Queues log lines for one appender. A line is encoded before it is queued, so the queue is bounded in bytes and
 * retains no argument or exception. Lines that do not fit are dropped, and their number is logged before the next line
 * that fits.
 */
final class QueuedAppender extends AppenderBase<ILoggingEvent> {
    static final int CAPACITY_BYTES = 4 << 20;

    /** The estimated heap of an event apart from its text, including the access log's key-value pairs. */
    private static final int EVENT_BYTES = 2048;

    private record QueuedLine(long bytes, Runnable write) {}

    private final Logger root;
    private final Appender<ILoggingEvent> output;
    private final Function<ILoggingEvent, QueuedLine> prepare;
    private final OutputQueue queue;
    private long dropped;

    private QueuedAppender(LoggerContext context, Appender<ILoggingEvent> output) {
        this.root = context.getLogger(Logger.ROOT_LOGGER_NAME);
        this.output = output;
        this.prepare = output instanceof OutputStreamAppender<ILoggingEvent> stream && stream.getEncoder() != null
                ? encodingFor(stream)
                : event -> unencoded(event, output);
        this.queue = OutputQueue.start("flowgate-log-" + output.getName(), CAPACITY_BYTES);
    }

    /** Takes over the output's filters and its encoder. */
    static QueuedAppender start(LoggerContext context, Appender<ILoggingEvent> output) {
        QueuedAppender appender = new QueuedAppender(context, output);
        appender.setContext(context);
        appender.setName("queued-" + output.getName());
        output.getCopyOfAttachedFiltersList().forEach(appender::addFilter);
        output.clearAllFilters();
        appender.start();
        return appender;
    }

    @Override
    protected synchronized void append(ILoggingEvent event) {
        QueuedLine line = prepare.apply(event);
        if (dropped > 0) {
            QueuedLine notice = notice();
            line = new QueuedLine(notice.bytes() + line.bytes(), inOrder(notice.write(), line.write()));
        }
        dropped = queue.offer(line.bytes(), line.write()) ? 0 : dropped + 1;
    }

    /** Does not wait. The queue's thread stops the output once it has written what is queued. */
    @Override
    public synchronized void stop() {
        super.stop();
        queue.close(dropped > 0 ? inOrder(notice().write(), output::stop) : output::stop);
    }

    void awaitWritten(long deadlineNs) {
        queue.awaitEmpty(deadlineNs);
    }

    private QueuedLine notice() {
        String text = "the log could not keep up, and has left out " + dropped + " lines";
        return prepare.apply(new LoggingEvent(Logger.FQCN, root, Level.WARN, text, null, null));
    }

    private static Runnable inOrder(Runnable first, Runnable second) {
        return () -> {
            first.run();
            second.run();
        };
    }

    private static Function<ILoggingEvent, QueuedLine> encodingFor(OutputStreamAppender<ILoggingEvent> output) {
        Encoder<ILoggingEvent> encoder = output.getEncoder();
        output.setEncoder(new PassThroughEncoder(encoder));
        return event -> {
            byte[] bytes = encoder.encode(event);
            return new QueuedLine(bytes.length, () -> output.doAppend(new EncodedEvent(bytes)));
        };
    }

    /** For an appender without an encoder, such as syslog's from a {@code logging.config} file. */
    private static QueuedLine unencoded(ILoggingEvent event, Appender<ILoggingEvent> output) {
        event.prepareForDeferredProcessing();
        long characters = (long) String.valueOf(event.getFormattedMessage()).length()
                + ThrowableProxyUtil.asString(event.getThrowableProxy()).length();
        return new QueuedLine(EVENT_BYTES + 4 * characters, () -> output.doAppend(event));
    }

    private static final class EncodedEvent extends LoggingEvent {
        final byte[] bytes;

        EncodedEvent(byte[] bytes) {
            this.bytes = bytes;
        }

        @Override
        public void prepareForDeferredProcessing() {
            // Only the encoded bytes are written, so there is nothing to prepare.
        }
    }

    private static final class PassThroughEncoder extends EncoderBase<ILoggingEvent> {
        private final Encoder<ILoggingEvent> original;

        PassThroughEncoder(Encoder<ILoggingEvent> original) {
            this.original = original;
        }

        @Override
        public byte[] headerBytes() {
            return original.headerBytes();
        }

        /** Events still arrive unencoded if the output is also nested in another appender. */
        @Override
        public byte[] encode(ILoggingEvent event) {
            return event instanceof EncodedEvent encoded ? encoded.bytes : original.encode(event);
        }

        @Override
        public byte[] footerBytes() {
            return original.footerBytes();
        }
    }
}
