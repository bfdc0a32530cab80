package dev.flowgate.mappings.model;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The limits and scheduling of a mapping's connections, for any type of mapping. Null means that a key was left out.
 *
 * @param maxConnections the most connections at once
 * @param idleTimeout how long a connection may be idle in both directions before it is ended
 * @param bitsPerSecond the rate limit for all connections together, in each direction
 * @param priority the scheduling class of its flows on the link
 * @param weight each flow's share inside that class, from 1 to 100
 * @param uplinks the only uplinks that its flows may use; empty for all
 * @param redundant whether its data is sent on two paths
 */
public record Policy(
        @Nullable Integer maxConnections,
        @Nullable Duration idleTimeout,
        @Nullable Long bitsPerSecond,
        @Nullable PriorityLevel priority,
        @Nullable Integer weight,
        List<String> uplinks,
        boolean redundant) {
    public static final Policy NONE = new Policy(null, null, null, null, null, List.of(), false);

    public Policy {
        uplinks = List.copyOf(uplinks);
    }

    /** Strict priority: a level is served only while the higher ones have nothing to send. */
    public enum PriorityLevel {
        HIGH,
        NORMAL,
        LOW
    }
}
