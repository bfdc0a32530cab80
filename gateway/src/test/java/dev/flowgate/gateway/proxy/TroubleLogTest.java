package dev.flowgate.gateway.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Reason;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TroubleLogTest {
    private final List<String> lines = new ArrayList<>();
    private long nowNs;
    private final TroubleLog log = new TroubleLog("web", lines::add, () -> nowNs);

    @Test
    void countsWhatItPassesOver() {
        log.report(Trouble.BUSY, "first");
        log.report(Trouble.BUSY, "second");
        log.report(Trouble.BUSY, "third");
        nowNs += TroubleLog.INTERVAL.toNanos();
        log.report(Trouble.BUSY, "fourth");

        assertThat(lines)
                .containsExactly("web: busy: first", "web: busy: fourth (and 2 more since the last such line)");
    }

    @Test
    void everyReasonButAResetHasItsOwnLine() {
        for (Reason reason : Reason.values()) {
            log.report(reason);
        }

        assertThat(lines).hasSize(Reason.values().length - 1).noneMatch(line -> line.contains("reset"));
    }
}
