package dev.flowgate.transport.internal.memory;

/**
 * What one flow direction or link has charged to a budget. The holder sets its total, and this charges the difference.
 * One thread.
 */
public final class MemoryCharge {
    private final MemoryBudget budget;
    private final long prepaidStateBytes;
    private long directBytes;
    private long stateBytes;

    /** @param prepaidStateBytes how much bookkeeping the holder's fixed heap cost already covers */
    public MemoryCharge(MemoryBudget budget, long prepaidStateBytes) {
        this.budget = budget;
        this.prepaidStateBytes = prepaidStateBytes;
    }

    public long directBytes() {
        return directBytes;
    }

    public void setDirect(long bytes) {
        if (bytes != directBytes) {
            budget.charge(bytes - directBytes, 0);
            directBytes = bytes;
        }
    }

    /** Sets the heap that its bookkeeping takes. Returns false if that has grown although there was no room. */
    public boolean setState(long bytes) {
        long change = Math.max(0, bytes - prepaidStateBytes) - stateBytes;
        if (change == 0) {
            return true;
        }
        budget.chargeState(change);
        stateBytes += change;
        return change < 0 || budget.stateMayGrow();
    }

    /** Whether the holder may take on more state. */
    public boolean stateMayGrow() {
        return stateBytes == 0 || budget.stateMayGrow();
    }

    public void clear() {
        setDirect(0);
        setState(0);
    }
}
