package dev.flowgate.mappings.model;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A gateway's timeouts, limits and switches.
 *
 * @param openTimeout how long a connection waits for a link that offers its service
 * @param maxPendingOpens how many connections may wait for a link at once
 * @param connectTimeout how long a target may take to accept a connection
 * @param resumeTimeout how long a silent link keeps its flows
 * @param maxFlows the most flows on all links together
 * @param maxFlowsPerLink the most flows on one link
 * @param memoryBudgetBytes what the buffers of all flows may hold together; null to derive it from the JVM's limits
 * @param gso whether to hand the kernel datagrams in batches, where it can take them
 * @param epoll whether to use epoll where there is one, rather than NIO
 * @param drainTimeout how long open connections may go on after the gateway is told to stop
 * @param accessLog what to log of each connection
 * @param diagnostics the peers that may use {@link #DIAGNOSTICS_SERVICE}; empty if it is not offered
 */
public record Settings(
        Duration openTimeout,
        int maxPendingOpens,
        Duration connectTimeout,
        Duration resumeTimeout,
        int maxFlows,
        int maxFlowsPerLink,
        @Nullable Long memoryBudgetBytes,
        boolean gso,
        boolean epoll,
        Duration drainTimeout,
        AccessLogging accessLog,
        AllowList diagnostics) {
    /** The built-in service that answers {@code flowgate ping} and {@code flowgate perf}. */
    public static final String DIAGNOSTICS_SERVICE = "flowgate/diagnostics";

    public static final Settings DEFAULT = new Settings(
            /* openTimeout= */ Duration.ofSeconds(10),
            /* maxPendingOpens= */ 4096,
            /* connectTimeout= */ Duration.ofSeconds(10),
            /* resumeTimeout= */ Duration.ofMinutes(5),
            /* maxFlows= */ 32_768,
            /* maxFlowsPerLink= */ 16_384,
            /* memoryBudgetBytes= */ null,
            /* gso= */ true,
            /* epoll= */ true,
            /* drainTimeout= */ Duration.ofSeconds(30),
            /* accessLog= */ AccessLogging.OFF,
            /* diagnostics= */ AllowList.of());
}
