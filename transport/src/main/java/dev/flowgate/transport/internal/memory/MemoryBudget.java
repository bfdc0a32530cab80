package dev.flowgate.transport.internal.memory;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * The resources that all links of an endpoint share: direct memory for buffers, heap for bookkeeping, and a number of
 * flows. Any thread.
 *
 * <p>Direct memory counts as used when it holds bytes, or when credit for it was granted. The fuller the budget, the
 * less it grants: the constants below are the thresholds, as fractions of a limit. Each peer has
 * {@linkplain #forPeer a view} of the budget, in which it can take at most half of what the other peers leave.
 */
public final class MemoryBudget implements MemoryAccount {
    /** Above this, peers are asked to return unused credit, and send queues are kept short. */
    private static final double TIGHT_ABOVE = 3.0 / 8;

    /** Receive windows grow beyond their initial size only below this. */
    private static final double LARGE_WINDOWS_BELOW = 1.0 / 2;

    /** Above this, receive windows are at their minimum. */
    private static final double INITIAL_WINDOWS_BELOW = 5.0 / 8;

    /** Above this, senders are limited to their part of {@link #GUARANTEED_SHARE}. */
    private static final double SENDERS_UNLIMITED_BELOW = 3.0 / 4;

    /** This fraction is divided evenly among links, and the same again among flows, so that all make progress. */
    private static final double GUARANTEED_SHARE = 1.0 / 16;

    /** Stalled flows are reset until use is down to this. Also, flows are admitted only while heap use is below it. */
    private static final double LOW_WATERMARK = 7.0 / 8;

    /** Above this, nothing new is admitted, and stalled flows are reset. */
    private static final double HIGH_WATERMARK = 15.0 / 16;

    private final BooleanSupplier nearCap;
    private final AtomicBoolean severalPeers;
    private final SharedQuota direct;
    private final SharedQuota heap;

    /** The part of {@link #heap} that a peer's behaviour can grow: gaps, messages, packets in flight, service lists. */
    private final SharedQuota bookkeeping;

    private final SharedQuota flows;
    private final AtomicInteger links;

    /** @param nearCap says whether the process is about to run out of direct memory, whatever is counted here */
    public MemoryBudget(long directBytes, long heapBytes, int maxFlows, BooleanSupplier nearCap) {
        this.nearCap = nearCap;
        severalPeers = new AtomicBoolean();
        direct = new SharedQuota(directBytes, severalPeers);
        heap = new SharedQuota(heapBytes, severalPeers);
        bookkeeping = new SharedQuota(heapBytes / 2, severalPeers);
        flows = new SharedQuota(maxFlows, severalPeers);
        links = new AtomicInteger();
    }

    private MemoryBudget(MemoryBudget whole) {
        nearCap = whole.nearCap;
        severalPeers = whole.severalPeers;
        direct = whole.direct.forPeer();
        heap = whole.heap.forPeer();
        bookkeeping = whole.bookkeeping.forPeer();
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
        if ((directBytes > 0 && isNearCap()) || !direct.tryAdd(directBytes, HIGH_WATERMARK)) {
            return false;
        }
        if (!heap.tryAdd(heapBytes, HIGH_WATERMARK)) {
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

    /** Whether peers should be asked to return unused credit. */
    public boolean isTight() {
        return direct.isOver(TIGHT_ABOVE) || isNearCap();
    }

    /** Links have a higher threshold than flows, so that a peer with many flows can reconnect after a restart. */
    public boolean hasRoomForLink() {
        return !heap.isOver(HIGH_WATERMARK);
    }

    /** Adds to the number of links: 1 when one opens, -1 when one closes. */
    public void countLink(int change) {
        links.addAndGet(change);
    }

    /** Counts one more flow, if there is room for it. */
    public boolean admitFlow() {
        return !direct.isOver(HIGH_WATERMARK) && !heap.isOver(LOW_WATERMARK) && !isNearCap() && flows.tryAdd(1, 1);
    }

    public void releaseFlow() {
        flows.add(-1);
    }

    /**
     * The largest receive window that a flow may have. No single flow gets all the remaining memory.
     *
     * @param ownBytes what is charged for its window now
     * @param initialBytes the size of a window that has not grown
     */
    public long windowBytesFor(long ownBytes, long initialBytes) {
        double othersBytes = (double) (direct.weightedUse() - direct.ownWeight() * ownBytes);
        double large = (LARGE_WINDOWS_BELOW * (double) direct.limit() - othersBytes) / 2;
        double initial = (INITIAL_WINDOWS_BELOW * (double) direct.limit() - othersBytes) / 16;
        return (long) Math.max(large, Math.min((double) initialBytes, initial));
    }

    public boolean hasRoomForSenders() {
        return !direct.isOver(SENDERS_UNLIMITED_BELOW);
    }

    /** Whether there is no memory left for any peer. */
    public boolean isExhausted() {
        return direct.total() > direct.limit() || isNearCap();
    }

    /** The send buffer memory that each link is guaranteed, even when others have taken the rest. */
    public long bytesForEachLink() {
        return (long) (GUARANTEED_SHARE * (double) direct.limit()) / Math.max(1, links.get());
    }

    /** The memory that each direction of a flow is guaranteed, even when others have taken the rest. */
    public long bytesForEachFlow() {
        return (long) (GUARANTEED_SHARE * (double) direct.limit()) / Math.max(1, flows());
    }

    /** How much direct memory must be freed by resetting stalled flows. */
    public long excessBytes() {
        if (direct.isOver(HIGH_WATERMARK)) {
            return direct.excessOver(LOW_WATERMARK);
        }
        return isNearCap() ? (long) ((HIGH_WATERMARK - LOW_WATERMARK) * (double) direct.limit()) : 0;
    }

    public boolean isOverdrawn() {
        return direct.isOver(1);
    }

    /** Whether the process is almost out of direct memory. Then even reserved credit may have no memory behind it. */
    public boolean isNearCap() {
        return nearCap.getAsBoolean();
    }

    void chargeState(long heapBytes) {
        heap.add(heapBytes);
        bookkeeping.add(heapBytes);
    }

    /**
     * Uses the heap's total, not the peer's view, which counts its flows twice. Otherwise a peer with many flows could
     * not track the gaps from a loss.
     */
    boolean stateMayGrow() {
        return !bookkeeping.isOver(1) && (double) heap.total() <= HIGH_WATERMARK * (double) heap.limit();
    }
}
