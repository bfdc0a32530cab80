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
 * What one link does when memory runs short. Credit that was granted cannot be revoked, so it first asks the peer to give
 * unused credit back. If the budget fills up all the same, it resets the flows that hold the most for readers that have
 * stopped, so that the other flows go on.
 */
final class MemoryPressure {
    /** A flow's first credit is not set aside in the budget. That matters only on a link with this many flows. */
    private static final int MANY_FLOWS = 256;

    /** The search for flows to reset goes through all of them, so it pauses when it has not found enough. */
    private static final long SEARCH_PAUSE_NS = 100 * MILLISECOND;

    private record Candidate(FlowState flow, boolean readsLately, long bytes) {}

    private final MemoryBudget budget;
    private final Collection<FlowState> open;
    private final Set<FlowState> writersWaiting = new LinkedHashSet<>();
    private long nextSearchNs = Time.LONG_AGO;
    private boolean mayReclaim = true;
    private boolean reclaimPending;
    private boolean mayReturnCredit = true;
    private int seconds;

    /** @param open a live view of the link's flows */
    MemoryPressure(MemoryBudget budget, Collection<FlowState> open) {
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

    /** Counts a second in which the link works. */
    void tick() {
        seconds++;
        mayReclaim = true;
        mayReturnCredit = true;
        writersWaiting.forEach(FlowState::requestService);
        writersWaiting.clear();
    }

    /** Has the flow look for room again in a second: it has nothing in flight, so no acknowledgement will prompt it. */
    void awaitMemory(FlowState flow) {
        writersWaiting.add(flow);
    }

    void forget(FlowState flow) {
        writersWaiting.remove(flow);
    }

    /** The peer is short of memory. It is heeded once a second at most. */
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

    /** Returns whether that frees enough. */
    private boolean resetStalledFlows(long excessBytes) {
        List<Candidate> candidates = open.stream()
                .map(flow -> new Candidate(flow, seconds - flow.lastReadSecond() <= 1, flow.sheddableBytes()))
                .filter(candidate -> candidate.bytes() > 0)
                .sorted(Comparator.comparing(Candidate::readsLately)
                        .thenComparing(
                                Comparator.comparingLong(Candidate::bytes).reversed()))
                .toList();
        long freedBytes = 0;
        for (int i = 0; i < candidates.size() && freedBytes < excessBytes; i++) {
            freedBytes += candidates.get(i).bytes();
            candidates.get(i).flow().shed();
        }
        return freedBytes >= excessBytes;
    }
}
