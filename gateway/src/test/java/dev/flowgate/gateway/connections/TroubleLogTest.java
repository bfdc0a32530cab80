package dev.flowgate.gateway.connections;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TroubleLogTest {
    private final List<String> lines = new ArrayList<>();
    private long nowNs;
    private final TroubleLog log = new TroubleLog(lines::add, () -> nowNs);

    @Test
    void countsWhatItPassesOver() {
        log.report(Trouble.BUSY, "first");
        log.report(Trouble.BUSY, "second");
        log.report(Trouble.BUSY, "third");
        nowNs += TroubleLog.INTERVAL.toNanos();
        log.report(Trouble.BUSY, "fourth");

        assertThat(lines).containsExactly("busy: first", "busy: fourth (and 2 more since the last such line)");
    }

    @Test
    void eachTroubleHasItsOwnLine() {
        for (Trouble trouble : Trouble.values()) {
            log.report(trouble, "why");
        }

        assertThat(lines).hasSameSizeAs(Trouble.values()).doesNotHaveDuplicates();
    }
}
