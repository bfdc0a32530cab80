package dev.flowgate.transport.internal.memory;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * What all links of an endpoint share: direct memory for buffers, heap for state, and a number of flows. Any thread.
 *
 * <p>Direct memory counts as used when it holds bytes, or when credit for it was granted. The fuller the budget, the less
 * is given out. The constants below are the steps, as shares of a limit. Each peer has {@linkplain #forPeer a view}, in
 * which it can take at most half of what the other peers leave.
 */
public final class MemoryBudget implements MemoryAccount {
    /** Above this, idle credit is asked back, and queues are kept short. */
    private static final double TIGHT = 3.0 / 8;

    /** Receive windows grow beyond their first size only up to here. */
    private static final double LARGE_WINDOWS = 1.0 / 2;

    /** Above this, receive windows are at their minimum. */
    private static final double ORDINARY_WINDOWS = 5.0 / 8;

    /** Above this, senders hold only their part of {@link #RESERVE}. */
    private static final double SENDERS = 3.0 / 4;

    /** This much is shared out evenly among links, and again among flows, so that all keep moving. */
    private static final double RESERVE = 1.0 / 16;

    /** Resetting stalled flows stops here. Flows are admitted only while the heap in use is below it. */
    private static final double RELIEVED = 7.0 / 8;

    /** Above this, nothing new is admitted, and stalled flows are reset. */
    private static final double FULL = 15.0 / 16;

    private final BooleanSupplier nearCap;
    private final AtomicBoolean severalPeers;
    private final SharedQuota direct;
    private final SharedQuota heap;

    /** The part of {@link #heap} that grows with what a peer does: gaps, messages, packets in flight, lists of services. */
    private final SharedQuota state;

    private final SharedQuota flows;
    private final AtomicInteger links;

    /** @param nearCap says whether the process is about to run out of direct memory, whatever is counted here */
    public MemoryBudget(long directBytes, long heapBytes, int maxFlows, BooleanSupplier nearCap) {
        this.nearCap = nearCap;
        severalPeers = new AtomicBoolean();
        direct = new SharedQuota(directBytes, severalPeers);
        heap = new SharedQuota(heapBytes, severalPeers);
        state = new SharedQuota(heapBytes / 2, severalPeers);
        flows = new SharedQuota(maxFlows, severalPeers);
        links = new AtomicInteger();
    }

    private MemoryBudget(MemoryBudget whole) {
        nearCap = whole.nearCap;
        severalPeers = whole.severalPeers;
        direct = whole.direct.forPeer();
        heap = whole.heap.forPeer();
        state = whole.state.forPeer();
        flows = whole.flows.forPeer();
        links = whole.links;
    }

    /** Says whether there are several peers. */
    public void setShared(boolean isShared) {
        severalPeers.set(isShared);
    }

    public MemoryBudget forPeer() {
        return new MemoryBudget(this);
    }

    public long limitBytes() {
        return direct.limit();
    }

    public long usedBytes() {
        return direct.total();
    }

    public long heapLimitBytes() {
        return heap.limit();
    }

    public long usedHeapBytes() {
        return heap.total();
    }

    public int flows() {
        return (int) flows.total();
    }

    @Override
    public boolean tryCharge(long directBytes, long heapBytes) {
        if ((directBytes > 0 && isNearCap()) || !direct.tryAdd(directBytes, FULL)) {
            return false;
        }
        if (!heap.tryAdd(heapBytes, FULL)) {
            direct.add(-directBytes);
            return false;
        }
        return true;
    }

    @Override
    public void charge(long directBytes, long heapBytes) {
        direct.add(directBytes);
        heap.add(heapBytes);
    }

    /** Whether credit that lies idle should be asked back. */
    public boolean isTight() {
        return direct.isOver(TIGHT) || isNearCap();
    }

    /** Links are admitted for longer than flows, so that a peer with many flows can still link again after a restart. */
    public boolean hasRoomForLink() {
        return !heap.isOver(FULL);
    }

    /** Counts a link that comes, or with -1 one that goes. */
    public void countLink(int change) {
        links.addAndGet(change);
    }

    /** Counts one more flow, if there is room for it. */
    public boolean admitFlow() {
        return !direct.isOver(FULL) && !heap.isOver(RELIEVED) && !isNearCap() && flows.tryAdd(1, 1);
    }

    public void releaseFlow() {
        flows.add(-1);
    }

    /**
     * The largest receive window for a flow. No flow takes all that is left.
     *
     * @param ownBytes what is counted for its window now
     * @param ordinaryBytes the size of a window that has not grown
     */
    public long windowBytesFor(long ownBytes, long ordinaryBytes) {
        double othersBytes = (double) (direct.counted() - direct.ownWeight() * ownBytes);
        double large = (LARGE_WINDOWS * (double) direct.limit() - othersBytes) / 2;
        double ordinary = (ORDINARY_WINDOWS * (double) direct.limit() - othersBytes) / 16;
        return (long) Math.max(large, Math.min((double) ordinaryBytes, ordinary));
    }

    public boolean hasRoomForSenders() {
        return !direct.isOver(SENDERS);
    }

    /** Whether there is no memory left for any peer. */
    public boolean isExhausted() {
        return direct.total() > direct.limit() || isNearCap();
    }

    /** What a link's flows may hold of what they send, even after the others have taken the rest. */
    public long bytesForEachLink() {
        return (long) (RESERVE * (double) direct.limit()) / Math.max(1, links.get());
    }

    /** What each direction of a flow may hold, even after the others have taken the rest. */
    public long bytesForEachFlow() {
        return (long) (RESERVE * (double) direct.limit()) / Math.max(1, flows());
    }

    /** How much direct memory must be freed by resetting stalled flows. */
    public long excessBytes() {
        if (direct.isOver(FULL)) {
            return direct.excessOver(RELIEVED);
        }
        return isNearCap() ? (long) ((FULL - RELIEVED) * (double) direct.limit()) : 0;
    }

    public boolean isOverdrawn() {
        return direct.isOver(1);
    }

    /** Whether even credit that was set aside has no memory behind it. */
    public boolean isNearCap() {
        return nearCap.getAsBoolean();
    }

    void chargeState(long heapBytes) {
        heap.add(heapBytes);
        state.add(heapBytes);
    }

    /** The fixed cost of the peer's flows does not count twice here, or a peer with many could not mend a loss. */
    boolean stateMayGrow() {
        return !state.isOver(1) && (double) heap.total() <= FULL * (double) heap.limit();
    }
}
