package dev.flowgate.transport.internal.flows;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory and the number of flows that all links of an endpoint share. Any thread.
 *
 * <p>Memory counts as used when it holds bytes, or when credit for it was granted. The fuller the budget, the less is
 * given out: large windows come from its first half, ordinary ones from its first five eighths, and new flows are
 * refused in its last eighth. The rest is for the credit that is not set aside: a flow's first, and its minimum.
 *
 * <p>Each peer has a {@linkplain #forPeer view}. While there are several, a peer's own use counts twice in its view. So
 * it takes at most half of what the others leave.
 */
public final class Budget {
    private final long capacityBytes;
    private final int maxFlows;
    private final AtomicLong usedBytes;
    private final AtomicInteger flows;
    private final AtomicBoolean shared;
    private final AtomicLong peerBytes = new AtomicLong();
    private final AtomicInteger peerFlows = new AtomicInteger();

    public Budget(long capacityBytes, int maxFlows) {
        this.capacityBytes = capacityBytes;
        this.maxFlows = maxFlows;
        usedBytes = new AtomicLong();
        flows = new AtomicInteger();
        shared = new AtomicBoolean();
    }

    private Budget(Budget whole) {
        capacityBytes = whole.capacityBytes;
        maxFlows = whole.maxFlows;
        usedBytes = whole.usedBytes;
        flows = whole.flows;
        shared = whole.shared;
    }

    /** Says whether there are several peers. */
    public void setShared(boolean isShared) {
        shared.set(isShared);
    }

    public Budget forPeer() {
        return new Budget(this);
    }

    public long usedBytes() {
        return usedBytes.get();
    }

    public int flows() {
        return flows.get();
    }

    /** Counts one more flow, if there is room for it. */
    boolean admitFlow() {
        int limit = maxFlows - (shared.get() ? peerFlows.get() : 0);
        if (isSpent() || flows.getAndUpdate(count -> count < limit ? count + 1 : count) >= limit) {
            return false;
        }
        peerFlows.incrementAndGet();
        return true;
    }

    void releaseFlow() {
        flows.decrementAndGet();
        peerFlows.decrementAndGet();
    }

    /** The largest window for a flow that has {@code ownBytes} now. No flow takes all that is left. */
    long windowBytesFor(long ownBytes) {
        long othersBytes = countedBytes() - (shared.get() ? 2 : 1) * ownBytes;
        long large = (capacityBytes / 2 - othersBytes) / 2;
        long ordinary = Math.min(ReceiveWindow.FIRST_BYTES, (capacityBytes / 8 * 5 - othersBytes) / 16);
        return Math.max(large, ordinary);
    }

    /** Whether credit that lies idle should be asked back. */
    boolean isTight() {
        return countedBytes() > capacityBytes / 8 * 3;
    }

    boolean isSpent() {
        return countedBytes() > capacityBytes / 8 * 7;
    }

    boolean isOverdrawn() {
        return countedBytes() > capacityBytes;
    }

    private long countedBytes() {
        return usedBytes.get() + (shared.get() ? peerBytes.get() : 0);
    }

    /** What one stream uses. It belongs to the stream's thread. */
    final class Share {
        private long bytes;

        long bytes() {
            return bytes;
        }

        void set(long newBytes) {
            if (newBytes != bytes) {
                usedBytes.addAndGet(newBytes - bytes);
                peerBytes.addAndGet(newBytes - bytes);
                bytes = newBytes;
            }
        }
    }
}
