package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.memory.MemoryCharge;

/** Counts the heap that a link holds for itself, apart from its flows. A peer may have many links, and makes each grow. */
final class LinkMemory {
    /** The heap that a link takes, with the state that it has prepaid. */
    static final int HEAP_BYTES = 32 * 1024;

    private static final int PREPAID_STATE_BYTES = 8 * 1024;

    /** Packets in flight are counted in steps of this size, so that few polls write to the shared budget. */
    private static final int STEP_BYTES = 8 * 1024;

    private final MemoryBudget budget;
    private final Carriage carriage;
    private final ServiceAdvertisements directory;
    private final FlowMultiplexer flows;
    private final MemoryCharge sentPackets;
    private final MemoryCharge peersLists;

    LinkMemory(MemoryBudget budget, Carriage carriage, ServiceAdvertisements directory, FlowMultiplexer flows) {
        this.budget = budget;
        this.carriage = carriage;
        this.directory = directory;
        this.flows = flows;
        sentPackets = new MemoryCharge(budget, PREPAID_STATE_BYTES);
        peersLists = new MemoryCharge(budget, PREPAID_STATE_BYTES);
        budget.charge(0, HEAP_BYTES);
        budget.countLink(1);
    }

    /**
     * Brings the budget up to date, and keeps the packets in flight from growing where there is no room for more.
     *
     * @return false if the peer's services or flow ids have grown without room. Only closing the link frees those.
     */
    boolean update() {
        sentPackets.setState(carriage.recovery().stateBytes() / STEP_BYTES * STEP_BYTES);
        carriage.recovery().setShortOfMemory(!sentPackets.stateMayGrow());
        return peersLists.setState(directory.stateBytes() + flows.stateBytes());
    }

    void release() {
        sentPackets.clear();
        peersLists.clear();
        budget.release(0, HEAP_BYTES);
        budget.countLink(-1);
    }
}
