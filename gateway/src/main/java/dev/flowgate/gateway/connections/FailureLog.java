package dev.flowgate.gateway.connections;

import dev.flowgate.transport.support.log.LogLimiter;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Logs why one mapping's connections fail, at most once per interval for each reason. Thread-safe. */
final class FailureLog {
    static final Duration INTERVAL = Duration.ofSeconds(10);

    private final Consumer<String> log;
    private final LongSupplier clockNs;
    private final LogLimiter<FailureReason> limiter = new LogLimiter<>();

    FailureLog(Consumer<String> log, LongSupplier clockNs) {
        this.log = log;
        this.clockNs = clockNs;
    }

    void report(FailureReason reason, String detail) {
        limiter.tryLog(reason, clockNs.getAsLong(), INTERVAL.toNanos()).ifPresent(suppressed -> {
            String more = suppressed == 0 ? "" : " (and " + suppressed + " more since the last such line)";
            log.accept(reason.label() + ": " + detail + more);
        });
    }
}
