package dev.flowgate.mappings;

import java.time.Duration;

/**
 * A gateway's timeouts, limits and switches.
 *
 * @param openTimeout how long a connection waits for a link that offers its service
 * @param maxPendingOpens how many connections may wait so at once
 * @param connectTimeout how long a target may take to accept a connection
 * @param resumeTimeout how long a silent link keeps its flows
 * @param maxFlows the most flows on all links together
 * @param maxFlowsPerLink the most flows on one link
 * @param memoryBudgetBytes what the buffers of all flows may hold together
 * @param gso whether to hand the kernel datagrams in batches, where it can take them
 * @param epoll whether to use epoll where there is one, rather than NIO
 */
public record Settings(
        Duration openTimeout,
        int maxPendingOpens,
        Duration connectTimeout,
        Duration resumeTimeout,
        int maxFlows,
        int maxFlowsPerLink,
        long memoryBudgetBytes,
        boolean gso,
        boolean epoll) {
    public static final Settings DEFAULT = new Settings(
            /* openTimeout= */ Duration.ofSeconds(10),
            /* maxPendingOpens= */ 4096,
            /* connectTimeout= */ Duration.ofSeconds(10),
            /* resumeTimeout= */ Duration.ofMinutes(5),
            /* maxFlows= */ 32_768,
            /* maxFlowsPerLink= */ 16_384,
            /* memoryBudgetBytes= */ 256L << 20,
            /* gso= */ true,
            /* epoll= */ true);
}
