package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.memory.MemoryBudget;

/**
 * Limits the memory in the send buffers of one link's flows. Writers can be paused, so send buffers never cause a
 * reset.
 *
 * <p>Once the budget has no room for senders, each link and each flow still gets a small share. So an unresponsive
 * link, or many stalled readers, slow the other flows down but cannot stop them.
 */
final class SendMemoryLimit {
    private static final long MIN_FLOW_BYTES = 1024;

    private final MemoryBudget budget;
    private long heldBytes;

    SendMemoryLimit(MemoryBudget budget) {
        this.budget = budget;
    }

    void onChange(long bytes) {
        heldBytes += bytes;
    }

    /**
     * How much more a flow that holds {@code ownBytes} may take. An empty flow gets 0 only if the budget is exhausted.
     */
    long roomFor(long ownBytes) {
        if (budget.isExhausted()) {
            return 0;
        }
        if (budget.hasRoomForSenders()) {
            return Long.MAX_VALUE;
        }
        long leftOfFlowShare = Math.max(MIN_FLOW_BYTES, budget.bytesForEachFlow()) - ownBytes;
        return Math.max(0, Math.max(leftOfFlowShare, budget.bytesForEachLink() - heldBytes));
    }
}
