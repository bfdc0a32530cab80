package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Frees memory on one link when the budget runs short. Granted credit cannot be revoked, so it first sends RECLAIM,
 * which asks the peer to return unused credit. If the budget still fills up, it resets the flows that hold the most for
 * stalled readers, so that the other flows can continue.
 */
final class MemoryReclaimer {
    /** A flow's initial credit is not reserved in the budget, so it is only returned on a link with this many flows. */
    private static final int MANY_FLOWS = 256;

    /** The search for flows to reset scans all flows, so it pauses for this long if it could not free enough. */
    private static final long SEARCH_PAUSE_NS = 100 * MILLISECOND;

    private record Candidate(FlowState flow, boolean readRecently, long bytes) {}

    private final MemoryBudget budget;
    private final Collection<FlowState> open;
    private final Set<FlowState> writersWaiting = new LinkedHashSet<>();
    private long nextSearchNs = Time.LONG_AGO;
    private boolean mayReclaim = true;
    private boolean reclaimPending;
    private boolean mayReturnCredit = true;
    private int seconds;

    /** @param open a live view of the link's flows */
    MemoryReclaimer(MemoryBudget budget, Collection<FlowState> open) {
        this.budget = budget;
        this.open = open;
    }

    /** For how many seconds the link has worked. */
    int seconds() {
        return seconds;
    }

    void poll(long nowNs) {
        if (open.isEmpty() || !budget.isTight()) {
            return;
        }
        reclaimPending |= mayReclaim;
        mayReclaim = false;
        long excessBytes = budget.excessBytes();
        if (excessBytes > 0 && nowNs >= nextSearchNs && !resetStalledFlows(excessBytes)) {
            nextSearchNs = nowNs + SEARCH_PAUSE_NS;
        }
    }

    /** Called once a second while the link is working. */
    void tick() {
        seconds++;
        mayReclaim = true;
        mayReturnCredit = true;
        writersWaiting.forEach(FlowState::requestProcessing);
        writersWaiting.clear();
    }

    /** Makes the flow check for room again at the next tick. It has nothing in flight, so no ACK would wake it. */
    void awaitMemory(FlowState flow) {
        writersWaiting.add(flow);
    }

    void forget(FlowState flow) {
        writersWaiting.remove(flow);
    }

    /** Handles the peer's RECLAIM by returning unused credit, at most once a second. */
    void onReclaim() {
        if (mayReturnCredit) {
            mayReturnCredit = false;
            open.forEach(flow -> flow.returnCredit(open.size() >= MANY_FLOWS));
        }
    }

    boolean hasFrames() {
        return reclaimPending;
    }

    void fill(PacketBuilder packet) {
        reclaimPending = reclaimPending && !packet.add(new Frame.Reclaim());
    }

    /** Resets flows, those with stalled readers first and then by size. Returns whether that freed enough. */
    private boolean resetStalledFlows(long excessBytes) {
        List<Candidate> candidates = open.stream()
                .map(flow -> new Candidate(flow, seconds - flow.lastReadSecond() <= 1, flow.reclaimableBytes()))
                .filter(candidate -> candidate.bytes() > 0)
                .sorted(Comparator.comparing(Candidate::readRecently)
                        .thenComparing(
                                Comparator.comparingLong(Candidate::bytes).reversed()))
                .toList();
        long freedBytes = 0;
        for (int i = 0; i < candidates.size() && freedBytes < excessBytes; i++) {
            freedBytes += candidates.get(i).bytes();
            candidates.get(i).flow().resetForMemory();
        }
        return freedBytes >= excessBytes;
    }
}
