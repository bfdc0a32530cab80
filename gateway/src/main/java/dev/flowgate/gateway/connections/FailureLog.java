package dev.flowgate.gateway.connections;

import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Says why one mapping's connections fail, without filling the log. Safe on any loop. */
final class FailureLog {
    static final Duration INTERVAL = Duration.ofSeconds(10);

    private final Consumer<String> log;
    private final LongSupplier clockNs;
    private final Map<FailureReason, Quiet> quiet = new EnumMap<>(FailureReason.class);

    FailureLog(Consumer<String> log, LongSupplier clockNs) {
        this.log = log;
        this.clockNs = clockNs;
    }

    /** Logs the first trouble of its kind in each interval, with a count of those passed over since the last line. */
    void report(FailureReason failureReason, String detail) {
        long passedOver;
        synchronized (quiet) {
            long nowNs = clockNs.getAsLong();
            Quiet last = quiet.get(failureReason);
            if (last != null && nowNs - last.sinceNs < INTERVAL.toNanos()) {
                last.passedOver++;
                return;
            }
            passedOver = last == null ? 0 : last.passedOver;
            quiet.put(failureReason, new Quiet(nowNs));
        }
        String more = passedOver == 0 ? "" : " (and " + passedOver + " more since the last such line)";
        log.accept(failureReason.label() + ": " + detail + more);
    }

    private static final class Quiet {
        private final long sinceNs;
        private long passedOver;

        Quiet(long sinceNs) {
            this.sinceNs = sinceNs;
        }
    }
}
