package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Consumer;

/**
 * Schedules the flows of one priority that have data to send. Sparse flows, which have little outstanding, go first, so
 * that a request never waits behind a download.
 *
 * <p>Bulk flows take turns of equal length, by weighted fair queueing: a flow's next turn is due {@code ROUND / weight}
 * after the current virtual time. So a heavy flow gets more turns, spread among those of the others, instead of one
 * long turn that would delay them. With equal weights this is plain round robin.
 */
final class PriorityClass {
    /** The most that a sparse flow has queued and in flight together. */
    private static final int SPARSE_BYTES = 8 * 1024;

    /**
     * After sparse flows have filled this many packets in a row, bulk flows get the next, so that they cannot starve.
     */
    private static final int MAX_SPARSE_RUN = 3;

    /** One round in virtual time. It is large, so that dividing it by a weight loses little precision. */
    private static final long ROUND = 1 << 16;

    private final Queue<FlowState> sparse = new ArrayDeque<>();
    private final Queue<FlowState> bulk = new PriorityQueue<>(Comparator.comparing(
            FlowState::schedulerEntry,
            Comparator.<SchedulerEntry>comparingLong(entry -> entry.nextTurnTime)
                    .thenComparingLong(entry -> entry.serial)));
    private final Consumer<FlowState> onFlowEmptied;
    private long virtualTime;
    private long serial;
    private int bulkWeight;
    private int turnBytes;
    private int sparseRun;

    /** @param onFlowEmptied called when a flow has sent everything that it can */
    PriorityClass(Consumer<FlowState> onFlowEmptied) {
        this.onFlowEmptied = onFlowEmptied;
    }

    static boolean isSparse(FlowState flow) {
        return flow.sendHalf().backlogBytes() <= SPARSE_BYTES;
    }

    boolean isEmpty() {
        return sparse.isEmpty() && bulk.isEmpty();
    }

    /** The sum of the bulk flows' weights. */
    int bulkWeight() {
        return bulkWeight;
    }

    void add(FlowState flow) {
        flow.schedulerEntry().queuedForData = true;
        if (isSparse(flow)) {
            sparse.add(flow);
        } else {
            addBulk(flow);
        }
    }

    void remove(FlowState flow) {
        flow.schedulerEntry().queuedForData = false;
        if (!sparse.remove(flow) && bulk.remove(flow)) {
            bulkWeight -= flow.schedulerEntry().weight;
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
        sparse.removeIf(FlowState::isClosed);
        if (bulk.removeIf(FlowState::isClosed)) {
            bulkWeight =
                    bulk.stream().mapToInt(flow -> flow.schedulerEntry().weight).sum();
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
                deactivate(sparse.remove());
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
            virtualTime = flow.schedulerEntry().nextTurnTime;
            if (!flow.hasData()) {
                deactivate(endTurn());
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
        SchedulerEntry entry = flow.schedulerEntry();
        entry.nextTurnTime = virtualTime + ROUND / entry.weight;
        entry.serial = serial++;
        bulkWeight += entry.weight;
        bulk.add(flow);
    }

    private FlowState endTurn() {
        FlowState flow = bulk.remove();
        bulkWeight -= flow.schedulerEntry().weight;
        turnBytes = 0;
        return flow;
    }

    private void deactivate(FlowState flow) {
        flow.schedulerEntry().queuedForData = false;
        onFlowEmptied.accept(flow);
    }
}
