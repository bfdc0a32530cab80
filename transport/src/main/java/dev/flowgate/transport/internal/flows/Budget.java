package dev.flowgate.transport.internal.flows;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory and the number of flows that all links of an endpoint share. Any thread.
 *
 * <p>Memory counts as used when it holds bytes, or when credit for it was granted. The fuller the budget, the less is
 * given out: large windows come from its first half, ordinary ones from its first five eighths, and new flows are
 * refused in its last eighth. The rest is for the credit that is not set aside: a flow's first, and its minimum.
 */
public final class Budget {
    private final long capacityBytes;
    private final int maxFlows;
    private final AtomicLong usedBytes = new AtomicLong();
    private final AtomicInteger flows = new AtomicInteger();

    public Budget(long capacityBytes, int maxFlows) {
        this.capacityBytes = capacityBytes;
        this.maxFlows = maxFlows;
    }

    public long usedBytes() {
        return usedBytes.get();
    }

    public int flows() {
        return flows.get();
    }

    /** Counts one more flow, if there is room for it. */
    boolean admitFlow() {
        return !isSpent() && flows.getAndUpdate(count -> Math.min(count + 1, maxFlows)) < maxFlows;
    }

    void releaseFlow() {
        flows.decrementAndGet();
    }

    /** The largest window for a flow that has {@code ownBytes} now. No flow takes all that is left. */
    long windowBytesFor(long ownBytes) {
        long othersBytes = usedBytes() - ownBytes;
        long large = (capacityBytes / 2 - othersBytes) / 2;
        long ordinary = Math.min(ReceiveWindow.FIRST_BYTES, (capacityBytes / 8 * 5 - othersBytes) / 16);
        return Math.max(large, ordinary);
    }

    /** Whether credit that lies idle should be asked back. */
    boolean isTight() {
        return usedBytes() > capacityBytes / 8 * 3;
    }

    boolean isSpent() {
        return usedBytes() > capacityBytes / 8 * 7;
    }

    boolean isOverdrawn() {
        return usedBytes() > capacityBytes;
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
                bytes = newBytes;
            }
        }
    }
}
