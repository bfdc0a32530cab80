package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.Flows;
import dev.flowgate.transport.internal.memory.Budget;
import dev.flowgate.transport.internal.memory.Charge;

/** Counts the heap that a link holds for itself, apart from its flows. A peer may have many links, and makes each grow. */
final class LinkMemory {
    /** The heap that a link takes, with the state that it has prepaid. */
    static final int HEAP_BYTES = 32 * 1024;

    private static final int PREPAID_STATE_BYTES = 8 * 1024;

    /** Packets in flight are counted in steps of this size, so that few polls write to the shared budget. */
    private static final int STEP_BYTES = 8 * 1024;

    private final Budget budget;
    private final Carriage carriage;
    private final Directory directory;
    private final Flows flows;
    private final Charge sentPackets;
    private final Charge peersLists;

    LinkMemory(Budget budget, Carriage carriage, Directory directory, Flows flows) {
        this.budget = budget;
        this.carriage = carriage;
        this.directory = directory;
        this.flows = flows;
        sentPackets = new Charge(budget, PREPAID_STATE_BYTES);
        peersLists = new Charge(budget, PREPAID_STATE_BYTES);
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
