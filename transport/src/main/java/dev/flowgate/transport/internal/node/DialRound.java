package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.internal.path.LocalUplinks;
import dev.flowgate.transport.internal.path.PathAddress.Kind;
import dev.flowgate.transport.peer.PathChoice;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The attempts of a round of dialling that have not begun yet. The uplinks start one shortly after another, in their order
 * (RFC 8305), and the backups only after the others have had time for TCP too. On each, TCP follows UDP.
 */
final class DialRound {
    static final long TCP_AFTER_NS = 1500 * MILLISECOND;

    private static final long NEXT_UPLINK_AFTER_NS = 250 * MILLISECOND;
    private static final long BACKUPS_AFTER_NS = 2 * SECOND;

    /** @param uplink null where the host has none configured */
    record Attempt(Kind kind, @Nullable LocalUplink uplink) {}

    private final Map<Attempt, Long> dueNs = new LinkedHashMap<>();

    /** Plans a round. An attempt that is left from the last one keeps its earlier time. */
    void start(long nowNs, PathChoice choice, LocalUplinks uplinks) {
        Map<Attempt, Long> left = new HashMap<>(dueNs);
        dueNs.clear();
        if (uplinks.all().isEmpty()) {
            plan(nowNs, choice, null);
        }
        long delayNs = 0;
        for (LocalUplink uplink : uplinks.inOrderOfUse()) {
            if (uplink.isPresent()) {
                boolean followsAlways = dueNs.keySet().stream()
                        .map(Attempt::uplink)
                        .anyMatch(other -> other != null && !other.config().backup());
                delayNs = uplink.config().backup() && followsAlways ? Math.max(delayNs, BACKUPS_AFTER_NS) : delayNs;
                plan(nowNs + delayNs, choice, uplink);
                delayNs += NEXT_UPLINK_AFTER_NS;
            }
        }
        dueNs.replaceAll((attempt, timeNs) -> Math.min(timeNs, left.getOrDefault(attempt, Time.NEVER)));
    }

    List<Attempt> takeDue(long nowNs) {
        List<Attempt> due = dueNs.keySet().stream()
                .filter(attempt -> nowNs >= dueNs.getOrDefault(attempt, Time.NEVER))
                .toList();
        due.forEach(dueNs::remove);
        return due;
    }

    long deadlineNs() {
        return dueNs.values().stream().min(Long::compare).orElse(Time.NEVER);
    }

    void cancel() {
        dueNs.clear();
    }

    private void plan(long startNs, PathChoice choice, @Nullable LocalUplink uplink) {
        dueNs.put(new Attempt(choice == PathChoice.TCP ? Kind.TCP : Kind.UDP, uplink), startNs);
        if (choice == PathChoice.AUTO) {
            dueNs.put(new Attempt(Kind.TCP, uplink), startNs + TCP_AFTER_NS);
        }
    }
}
