package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.transport.flow.Reason;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** Says why one mapping's connections fail, without filling the log. Safe on any loop. */
final class TroubleLog {
    static final Duration INTERVAL = Duration.ofSeconds(10);

    private final String mapping;
    private final Consumer<String> log;
    private final LongSupplier clockNs;
    private final Map<Trouble, Quiet> quiet = new EnumMap<>(Trouble.class);

    TroubleLog(String mapping, Consumer<String> log, LongSupplier clockNs) {
        this.mapping = mapping;
        this.log = log;
        this.clockNs = clockNs;
    }

    /** Logs the first trouble of its kind in each interval, with a count of those passed over since the last line. */
    void report(Trouble trouble, String detail) {
        long passedOver;
        synchronized (quiet) {
            long nowNs = clockNs.getAsLong();
            Quiet last = quiet.get(trouble);
            if (last != null && nowNs - last.sinceNs < INTERVAL.toNanos()) {
                last.passedOver++;
                return;
            }
            passedOver = last == null ? 0 : last.passedOver;
            quiet.put(trouble, new Quiet(nowNs));
        }
        String more = passedOver == 0 ? "" : " (and " + passedOver + " more since the last such line)";
        log.accept(mapping + ": " + trouble.label() + ": " + detail + more);
    }

    /** Reports why a flow failed. A reset is the applications' own business, and is not logged. */
    void report(Reason reason) {
        Trouble trouble = switch (reason) {
            case RESET -> null;
            case NO_LINK -> Trouble.NO_LINK;
            case NOT_OFFERED, UNSUPPORTED -> Trouble.NOT_OFFERED;
            case NOT_ALLOWED -> Trouble.NOT_ALLOWED;
            case UNREACHABLE -> Trouble.UNREACHABLE;
            case BUSY -> Trouble.BUSY;
            case LINK_LOST -> Trouble.LINK_LOST;
        };
        if (trouble != null) {
            report(trouble, reason.description());
        }
    }

    void report(Pipe.Outcome outcome) {
        Reason failure = outcome.failure();
        if (outcome.timedOut()) {
            report(Trouble.IDLE, "a connection moved no byte for too long");
        } else if (failure != null) {
            report(failure);
        }
    }

    private static final class Quiet {
        private final long sinceNs;
        private long passedOver;

        Quiet(long sinceNs) {
            this.sinceNs = sinceNs;
        }
    }
}
