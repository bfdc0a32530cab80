package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Consumer;

/**
 * The flows of one priority that have data. Sparse ones go first, so a request never waits behind a download.
 *
 * <p>Bulk flows take turns of equal length, and a flow's weight says how often its turn comes: each is due one round,
 * divided by the weight, after the present one. So the turns of a heavy flow are spread between the others', and no flow
 * waits for one long turn. With equal weights this is plain round robin.
 */
final class PriorityClass {
    /** The most that a sparse flow has queued and in flight together. */
    private static final int SPARSE_BYTES = 8 * 1024;

    /** Bulk flows get the next packet after this many that sparse ones filled, so that they cannot be starved. */
    private static final int MAX_SPARSE_RUN = 3;

    /** A round in virtual time: long enough for any weight to divide it finely. */
    private static final long ROUND = 1 << 16;

    private final Queue<FlowState> sparse = new ArrayDeque<>();
    private final Queue<FlowState> bulk = new PriorityQueue<>(Comparator.comparing(
            FlowState::ticket,
            Comparator.<SchedulerEntry>comparingLong(ticket -> ticket.due).thenComparingLong(ticket -> ticket.serial)));
    private final Consumer<FlowState> onDrained;
    private long virtualTime;
    private long serial;
    private int bulkWeight;
    private int turnBytes;
    private int sparseRun;

    /** @param onDrained is told of each flow that has sent all it has */
    PriorityClass(Consumer<FlowState> onDrained) {
        this.onDrained = onDrained;
    }

    static boolean isSparse(FlowState flow) {
        return flow.out().backlogBytes() <= SPARSE_BYTES;
    }

    boolean isEmpty() {
        return sparse.isEmpty() && bulk.isEmpty();
    }

    /** The sum of the bulk flows' weights. */
    int bulkWeight() {
        return bulkWeight;
    }

    void add(FlowState flow) {
        flow.ticket().forData = true;
        if (isSparse(flow)) {
            sparse.add(flow);
        } else {
            addBulk(flow);
        }
    }

    void remove(FlowState flow) {
        flow.ticket().forData = false;
        if (!sparse.remove(flow) && bulk.remove(flow)) {
            bulkWeight -= flow.ticket().weight;
        }
    }

    void fill(long nowNs, PacketBuilder packet, int maxTurnBytes) {
        if (sparseRun >= MAX_SPARSE_RUN) {
            sparseRun = 0;
            fillBulk(nowNs, packet, maxTurnBytes);
            fillSparse(nowNs, packet);
        } else if (fillSparse(nowNs, packet)) {
            sparseRun = 0;
            fillBulk(nowNs, packet, maxTurnBytes);
        } else {
            sparseRun++;
        }
    }

    void removeEnded() {
        sparse.removeIf(FlowState::isGone);
        if (bulk.removeIf(FlowState::isGone)) {
            bulkWeight = bulk.stream().mapToInt(flow -> flow.ticket().weight).sum();
        }
    }

    void clear() {
        sparse.clear();
        bulk.clear();
        bulkWeight = 0;
    }

    /** Returns whether the queue is empty now. */
    private boolean fillSparse(long nowNs, PacketBuilder packet) {
        for (FlowState flow = sparse.peek(); flow != null; flow = sparse.peek()) {
            if (!flow.hasData()) {
                retire(sparse.remove());
            } else if (!isSparse(flow)) {
                addBulk(sparse.remove());
            } else if (!flow.fillData(nowNs, packet)) {
                return false;
            }
        }
        return true;
    }

    private void fillBulk(long nowNs, PacketBuilder packet, int maxTurnBytes) {
        for (FlowState flow = bulk.peek(); flow != null; flow = bulk.peek()) {
            int before = packet.length();
            virtualTime = flow.ticket().due;
            if (!flow.hasData()) {
                retire(endTurn());
            } else if (turnBytes >= maxTurnBytes) {
                addBulk(endTurn());
            } else if (flow.fillData(nowNs, packet)) {
                turnBytes += packet.length() - before;
            } else {
                return;
            }
        }
    }

    private void addBulk(FlowState flow) {
        SchedulerEntry ticket = flow.ticket();
        ticket.due = virtualTime + ROUND / ticket.weight;
        ticket.serial = serial++;
        bulkWeight += ticket.weight;
        bulk.add(flow);
    }

    private FlowState endTurn() {
        FlowState flow = bulk.remove();
        bulkWeight -= flow.ticket().weight;
        turnBytes = 0;
        return flow;
    }

    private void retire(FlowState flow) {
        flow.ticket().forData = false;
        onDrained.accept(flow);
    }
}
