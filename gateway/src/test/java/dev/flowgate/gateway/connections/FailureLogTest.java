package dev.flowgate.gateway.connections;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FailureLogTest {
    private final List<String> lines = new ArrayList<>();
    private long nowNs;
    private final FailureLog log = new FailureLog(lines::add, () -> nowNs);

    @Test
    void countsTheLinesThatItSuppresses() {
        log.report(FailureReason.BUSY, "first");
        log.report(FailureReason.BUSY, "second");
        log.report(FailureReason.BUSY, "third");
        nowNs += FailureLog.INTERVAL.toNanos();
        log.report(FailureReason.BUSY, "fourth");

        assertThat(lines).containsExactly("busy: first", "busy: fourth (and 2 more since the last such line)");
    }

    @Test
    void eachReasonHasItsOwnLine() {
        for (FailureReason failureReason : FailureReason.values()) {
            log.report(failureReason, "why");
        }

        assertThat(lines).hasSameSizeAs(FailureReason.values()).doesNotHaveDuplicates();
    }
}
