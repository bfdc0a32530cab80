package dev.flowgate.mappings.model;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a mapping of any type treats its connections. Null stands for a key that was left out.
 *
 * @param maxConnections the most that it carries at once
 * @param idleTimeout how long one may pass no byte in either direction before it is ended
 * @param bitsPerSecond the most that all of them together carry in each direction
 * @param priority the class in which its flows wait for the link
 * @param weight each flow's share inside that class, from 1 to 100
 */
public record Policy(
        @Nullable Integer maxConnections,
        @Nullable Duration idleTimeout,
        @Nullable Long bitsPerSecond,
        @Nullable PriorityLevel priority,
        @Nullable Integer weight) {
    public static final Policy NONE = new Policy(null, null, null, null, null);

    /** A class is served only while those before it have nothing to send. */
    public enum PriorityLevel {
        HIGH,
        NORMAL,
        LOW
    }
}
