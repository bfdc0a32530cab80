package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;

/** Decides whose frames go into a packet: the signals of all flows first, then data, one {@link PriorityClass} after another. */
final class FlowScheduler {
    /** A turn lasts about a millisecond. Each costs the receiver a system call, so a fast link takes long ones. */
    private static final int MIN_TURN_BYTES = 16 * 1024;

    private static final int MAX_TURN_BYTES = 64 * 1024;

    /** What may wait unsent in a tier is shared out by weight, within bounds for each flow and for all. */
    private static final long UNSENT_NS = 16 * MILLISECOND;

    private static final int MIN_UNSENT_BYTES = 1 << 20;
    private static final int MAX_UNSENT_BYTES = 16 << 20;
    private static final int MAX_UNSENT_BYTES_PER_FLOW = 256 * 1024;

    private final Queue<FlowState> signalling = new ArrayDeque<>();
    private final PriorityClass high;
    private final PriorityClass normal;
    private final PriorityClass low;
    private final Consumer<FlowState> onDrained;
    private int maxTurnBytes = MIN_TURN_BYTES;
    private int maxUnsentBytes = MIN_UNSENT_BYTES;

    /** @param onDrained is told of each flow that has sent all it has */
    FlowScheduler(Consumer<FlowState> onDrained) {
        this.onDrained = onDrained;
        high = new PriorityClass(onDrained);
        normal = new PriorityClass(onDrained);
        low = new PriorityClass(onDrained);
    }

    /** Queues the flow for what it has to send, unless it is waiting already. */
    void add(FlowState flow) {
        SchedulerEntry ticket = flow.ticket();
        if (!ticket.forSignals && flow.hasSignals()) {
            ticket.forSignals = true;
            signalling.add(flow);
        }
        if (!ticket.forData && flow.hasData()) {
            tier(ticket).add(flow);
        }
    }

    /** Sets a flow's rank, also for the data that is waiting. */
    void rank(FlowState flow, Priority priority, int weight) {
        SchedulerEntry ticket = flow.ticket();
        if (ticket.priority != priority || ticket.weight != weight) {
            if (ticket.forData) {
                tier(ticket).remove(flow);
            }
            ticket.priority = priority;
            ticket.weight = weight;
            add(flow);
        }
    }

    boolean hasFrames() {
        return !(normal.isEmpty() && signalling.isEmpty() && high.isEmpty() && low.isEmpty());
    }

    void onRate(double bytesPerSecond) {
        maxTurnBytes = clamp(Time.bytesIn(MILLISECOND, bytesPerSecond), MIN_TURN_BYTES, MAX_TURN_BYTES);
        maxUnsentBytes = clamp(Time.bytesIn(UNSENT_NS, bytesPerSecond), MIN_UNSENT_BYTES, MAX_UNSENT_BYTES);
    }

    int maxUnsentBytes(SchedulerEntry ticket) {
        long shareBytes = (long) maxUnsentBytes
                * ticket.weight
                / (ticket.weight + tier(ticket).bulkWeight());
        return clamp(shareBytes, MIN_TURN_BYTES, MAX_UNSENT_BYTES_PER_FLOW);
    }

    void fill(long nowNs, PacketBuilder packet) {
        if (fillSignals(packet) && fill(high, nowNs, packet) && fill(normal, nowNs, packet)) {
            fill(low, nowNs, packet);
        }
    }

    void removeEnded() {
        signalling.removeIf(FlowState::isGone);
        high.removeEnded();
        normal.removeEnded();
        low.removeEnded();
    }

    void clear() {
        signalling.clear();
        high.clear();
        normal.clear();
        low.clear();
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

    /** Returns whether the tier is empty now. */
    private boolean fill(PriorityClass tier, long nowNs, PacketBuilder packet) {
        if (!tier.isEmpty()) {
            tier.fill(nowNs, packet, maxTurnBytes);
        }
        return tier.isEmpty();
    }

    private PriorityClass tier(SchedulerEntry ticket) {
        return switch (ticket.priority) {
            case HIGH -> high;
            case NORMAL -> normal;
            case LOW -> low;
        };
    }

    private static int clamp(long bytes, int min, int max) {
        return (int) Math.max(min, Math.min(max, bytes));
    }
}
