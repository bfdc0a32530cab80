package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.memory.MemoryBudget;

/**
 * What all links of an endpoint have in common.
 *
 * @param maxIncomingFlows how many flows the peer may have open on one link
 * @param resumeTimeoutNs for how long a silent link keeps its flows
 */
public record LinkSettings(MemoryBudget budget, int maxIncomingFlows, long resumeTimeoutNs) {
    public LinkSettings forPeer() {
        return new LinkSettings(budget.forPeer(), maxIncomingFlows, resumeTimeoutNs);
    }
}
