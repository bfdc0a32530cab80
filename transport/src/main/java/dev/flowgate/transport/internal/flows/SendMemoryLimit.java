package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.memory.MemoryBudget;

/**
 * Says how much the flows of one link may hold of what they send. Writers can be paused, so they never cost a reset.
 *
 * <p>Once the budget has no more for senders, each link and each flow still has a small share. So a silent link, or a crowd
 * of stalled readers, slows the other flows down but does not stop them.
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

    /** How much more a flow may take that holds that much. With nothing held, it is 0 only if nobody gets memory. */
    long roomFor(long ownBytes) {
        if (budget.isExhausted()) {
            return 0;
        }
        if (budget.hasRoomForSenders()) {
            return Long.MAX_VALUE;
        }
        long ofFlowsShare = Math.max(MIN_FLOW_BYTES, budget.bytesForEachFlow()) - ownBytes;
        return Math.max(0, Math.max(ofFlowsShare, budget.bytesForEachLink() - heldBytes));
    }
}
