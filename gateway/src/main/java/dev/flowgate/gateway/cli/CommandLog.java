package dev.flowgate.gateway.cli;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.core.AppenderBase;
import dev.flowgate.transport.support.text.ForeignText;
import java.io.PrintWriter;
import org.slf4j.LoggerFactory;

/**
 * Logging for a command that runs the transport without Spring: one line on standard error for each warning. By
 * default, Logback would print every level on standard output.
 */
final class CommandLog extends AppenderBase<ILoggingEvent> {
    private final PrintWriter err;

    private CommandLog(PrintWriter err) {
        this.err = err;
    }

    static void install(PrintWriter err) {
        Logger root = ((LoggerContext) LoggerFactory.getILoggerFactory()).getLogger(Logger.ROOT_LOGGER_NAME);
        CommandLog log = new CommandLog(err);
        log.setContext(root.getLoggerContext());
        log.start();
        root.detachAndStopAllAppenders();
        root.addAppender(log);
        root.setLevel(Level.WARN);
        // This class warns on a host without a MAC address, which Netty needs only for channel ids.
        root.getLoggerContext()
                .getLogger("io.netty.util.internal.MacAddressUtil")
                .setLevel(Level.ERROR);
    }

    @Override
    protected void append(ILoggingEvent event) {
        IThrowableProxy thrown = event.getThrowableProxy();
        String cause = thrown == null ? "" : ": " + thrown.getClassName() + ": " + thrown.getMessage();
        err.println("warning: " + ForeignText.escape(event.getFormattedMessage() + cause));
    }
}
