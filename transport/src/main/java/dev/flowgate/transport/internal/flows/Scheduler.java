package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;

/**
 * Decides whose frames go into a packet: signals first, then the data of sparse flows, then that of bulk flows in
 * equal turns. A flow is sparse while it has little outstanding, so a request never waits behind a download.
 */
final class Scheduler {
    /** The most that a sparse flow has queued and in flight together. */
    static final int SPARSE_BYTES = 8 * 1024;

    private static final int TURN_BYTES = 16 * 1024;

    /** Bulk flows get the next packet after this many that sparse ones filled, so that they cannot be starved. */
    private static final int MAX_SPARSE_RUN = 3;

    /** A flow's places in the queues. */
    static final class Ticket {
        private boolean forSignals;
        private boolean forData;
    }

    private final Queue<StreamFlow> signalling = new ArrayDeque<>();
    private final Queue<StreamFlow> sparse = new ArrayDeque<>();
    private final Queue<StreamFlow> bulk = new ArrayDeque<>();
    private final Consumer<StreamFlow> onDrained;
    private int turnBytes;
    private int sparseRun;

    /** @param onDrained is told of each flow that has sent all it has */
    Scheduler(Consumer<StreamFlow> onDrained) {
        this.onDrained = onDrained;
    }

    /** Queues the flow for what it has to send, unless it is waiting already. */
    void add(StreamFlow flow) {
        Ticket ticket = flow.ticket();
        if (!ticket.forSignals && flow.hasSignals()) {
            ticket.forSignals = true;
            signalling.add(flow);
        }
        if (!ticket.forData && flow.hasData()) {
            ticket.forData = true;
            (isSparse(flow) ? sparse : bulk).add(flow);
        }
    }

    boolean hasFrames() {
        return !signalling.isEmpty() || !sparse.isEmpty() || !bulk.isEmpty();
    }

    int bulkFlows() {
        return bulk.size();
    }

    void fill(PacketBuilder packet) {
        if (!fillSignals(packet)) {
            return;
        }
        if (sparseRun >= MAX_SPARSE_RUN) {
            sparseRun = 0;
            fillBulk(packet);
            fillSparse(packet);
        } else if (fillSparse(packet)) {
            sparseRun = 0;
            fillBulk(packet);
        } else {
            sparseRun++;
        }
    }

    void clear() {
        signalling.clear();
        sparse.clear();
        bulk.clear();
    }

    static boolean isSparse(StreamFlow flow) {
        return flow.out().backlogBytes() <= SPARSE_BYTES;
    }

    /** Returns whether the queue is empty now. */
    private boolean fillSignals(PacketBuilder packet) {
        for (StreamFlow flow = signalling.peek(); flow != null; flow = signalling.peek()) {
            if (!flow.fillSignals(packet)) {
                return false;
            }
            signalling.remove().ticket().forSignals = false;
            if (!flow.ticket().forData) {
                onDrained.accept(flow);
            }
        }
        return true;
    }

    /** Returns whether the queue is empty now. */
    private boolean fillSparse(PacketBuilder packet) {
        for (StreamFlow flow = sparse.peek(); flow != null; flow = sparse.peek()) {
            if (!flow.hasData()) {
                retire(sparse.remove());
            } else if (!isSparse(flow)) {
                bulk.add(sparse.remove());
            } else if (!flow.fillData(packet)) {
                return false;
            }
        }
        return true;
    }

    private void fillBulk(PacketBuilder packet) {
        for (StreamFlow flow = bulk.peek(); flow != null; flow = bulk.peek()) {
            int before = packet.length();
            if (!flow.hasData()) {
                turnBytes = 0;
                retire(bulk.remove());
            } else if (turnBytes >= TURN_BYTES) {
                turnBytes = 0;
                bulk.add(bulk.remove());
            } else if (flow.fillData(packet)) {
                turnBytes += packet.length() - before;
            } else {
                return;
            }
        }
    }

    private void retire(StreamFlow flow) {
        flow.ticket().forData = false;
        onDrained.accept(flow);
    }
}
