package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;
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

    /** A turn lasts about a millisecond. Each costs the receiver a system call, so a fast link takes long ones. */
    private static final int MIN_TURN_BYTES = 16 * 1024;

    private static final int MAX_TURN_BYTES = 64 * 1024;

    /** What may wait unsent is shared out among the bulk flows, within bounds for each and for all. */
    private static final long UNSENT_NS = 16 * MILLISECOND;

    private static final int MIN_UNSENT_BYTES = 1 << 20;
    private static final int MAX_UNSENT_BYTES = 16 << 20;
    private static final int MAX_UNSENT_BYTES_PER_FLOW = 256 * 1024;

    /** Bulk flows get the next packet after this many that sparse ones filled, so that they cannot be starved. */
    private static final int MAX_SPARSE_RUN = 3;

    /** A flow's places in the queues. */
    static final class Ticket {
        private boolean forSignals;
        private boolean forData;
    }

    private final Queue<FlowState> signalling = new ArrayDeque<>();
    private final Queue<FlowState> sparse = new ArrayDeque<>();
    private final Queue<FlowState> bulk = new ArrayDeque<>();
    private final Consumer<FlowState> onDrained;
    private int maxTurnBytes = MIN_TURN_BYTES;
    private int maxUnsentBytes = MIN_UNSENT_BYTES;
    private int turnBytes;
    private int sparseRun;

    /** @param onDrained is told of each flow that has sent all it has */
    Scheduler(Consumer<FlowState> onDrained) {
        this.onDrained = onDrained;
    }

    /** Queues the flow for what it has to send, unless it is waiting already. */
    void add(FlowState flow) {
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

    void onRate(double bytesPerSecond) {
        maxTurnBytes = clamp(Time.bytesIn(MILLISECOND, bytesPerSecond), MIN_TURN_BYTES, MAX_TURN_BYTES);
        maxUnsentBytes = clamp(Time.bytesIn(UNSENT_NS, bytesPerSecond), MIN_UNSENT_BYTES, MAX_UNSENT_BYTES);
    }

    int maxUnsentBytesPerFlow() {
        return clamp(maxUnsentBytes / (1 + bulk.size()), MIN_TURN_BYTES, MAX_UNSENT_BYTES_PER_FLOW);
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

    static boolean isSparse(FlowState flow) {
        return flow.out().backlogBytes() <= SPARSE_BYTES;
    }

    /** Returns whether the queue is empty now. */
    private boolean fillSignals(PacketBuilder packet) {
        for (FlowState flow = signalling.peek(); flow != null; flow = signalling.peek()) {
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
        for (FlowState flow = sparse.peek(); flow != null; flow = sparse.peek()) {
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
        for (FlowState flow = bulk.peek(); flow != null; flow = bulk.peek()) {
            int before = packet.length();
            if (!flow.hasData()) {
                turnBytes = 0;
                retire(bulk.remove());
            } else if (turnBytes >= maxTurnBytes) {
                turnBytes = 0;
                bulk.add(bulk.remove());
            } else if (flow.fillData(packet)) {
                turnBytes += packet.length() - before;
            } else {
                return;
            }
        }
    }

    private static int clamp(long bytes, int min, int max) {
        return (int) Math.max(min, Math.min(max, bytes));
    }

    private void retire(FlowState flow) {
        flow.ticket().forData = false;
        onDrained.accept(flow);
    }
}
