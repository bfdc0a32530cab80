package dev.flowgate.gateway.web;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import ch.qos.logback.core.AppenderBase;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.Test;

class BackgroundLogTest {
    private final CompletableFuture<Void> stuck = new CompletableFuture<>();
    private final CompletableFuture<Void> freed = new CompletableFuture<>();
    private final Queue<String> written = new ConcurrentLinkedQueue<>();

    @Test
    void anOutputThatIsStuckHoldsUpNobodyAndWhatIsLeftOutIsCounted() {
        LoggerContext context = new LoggerContext();
        context.setMDCAdapter(new LogbackMDCAdapter());
        Logger log = context.getLogger(Logger.ROOT_LOGGER_NAME);
        Output output = new Output();
        output.start();
        log.addAppender(output);
        BackgroundLog.install(context);

        log.info("first");
        stuck.join();
        for (int n = 0; n < BackgroundLog.MAX_WAITING + 99; n++) {
            log.info("more");
        }
        freed.complete(null);
        await().until(() -> written.size() == BackgroundLog.MAX_WAITING);
        log.info("last");
        context.stop();

        assertThat(written)
                .startsWith("first", "more")
                .endsWith("more", "the log could not keep up, and has left out 100 lines", "last");
    }

    private final class Output extends AppenderBase<ILoggingEvent> {
        @Override
        protected void append(ILoggingEvent event) {
            stuck.complete(null);
            freed.join();
            written.add(event.getFormattedMessage());
        }
    }
}
