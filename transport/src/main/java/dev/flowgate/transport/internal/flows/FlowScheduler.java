package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Chooses the frames for a packet on one path, from the flows that use that path: first the control frames of all flows, then data, one {@link PriorityClass} after
 * another.
 */
final class FlowScheduler {
    /**
     * A bulk flow sends for about a millisecond per turn. Each turn costs the receiver a system call, so a fast link
     * uses more bytes per turn.
     */
    private static final int MIN_TURN_BYTES = 16 * 1024;

    private static final int MAX_TURN_BYTES = 64 * 1024;

    /** A class may queue this much sending time. Its flows share that by weight, within the byte limits below. */
    private static final long UNSENT_NS = 16 * MILLISECOND;

    private static final int MIN_UNSENT_BYTES = 1 << 20;
    private static final int MAX_UNSENT_BYTES = 16 << 20;

    /** The cap for one flow is this much sending time, within the byte limits below. It grows only above 1 Gbit/s. */
    private static final long FLOW_CAP_NS = 2 * MILLISECOND;

    private static final int MIN_FLOW_CAP_BYTES = 256 * 1024;
    private static final int MAX_FLOW_CAP_BYTES = 1 << 20;

    private final List<FlowGroup> groups;
    private final PriorityClass high;
    private final PriorityClass normal;
    private final PriorityClass low;
    private final Consumer<FlowState> onFlowEmptied;
    private int maxTurnBytes = MIN_TURN_BYTES;
    private int maxUnsentBytes = MIN_UNSENT_BYTES;
    private int flowCapBytes = MIN_FLOW_CAP_BYTES;

    /** @param onFlowEmptied called when a flow has sent everything that it can */
    FlowScheduler(List<FlowGroup> groups, Consumer<FlowState> onFlowEmptied) {
        this.groups = groups;
        this.onFlowEmptied = onFlowEmptied;
        high = new PriorityClass(Priority.HIGH, groups, onFlowEmptied);
        normal = new PriorityClass(Priority.NORMAL, groups, onFlowEmptied);
        low = new PriorityClass(Priority.LOW, groups, onFlowEmptied);
    }

    /** Queues the flow for its control frames and its data, unless it is queued already. */
    void add(FlowState flow) {
        SchedulerEntry entry = flow.schedulerEntry();
        if (!entry.queuedForControl && flow.hasControlFrames()) {
            entry.queuedForControl = true;
            entry.group.controlQueue.add(flow);
        }
        if (!entry.queuedForData && flow.hasData()) {
            classOf(entry).add(flow);
        }
    }

    /** Sets a flow's priority and weight. They also apply to data that is already queued. */
    void setPriority(FlowState flow, Priority priority, int weight) {
        SchedulerEntry entry = flow.schedulerEntry();
        if (entry.priority != priority || entry.weight != weight) {
            if (entry.queuedForData) {
                classOf(entry).remove(flow);
            }
            entry.priority = priority;
            entry.weight = weight;
            add(flow);
        }
    }

    /** Moves a flow to another group, with what it has queued. */
    void setGroup(FlowState flow, FlowGroup group) {
        SchedulerEntry entry = flow.schedulerEntry();
        if (entry.group != group) {
            leaveGroup(flow);
            entry.group = group;
            group.flows++;
            add(flow);
        }
    }

    /** Takes a flow out of its group's count and queues. */
    private void leaveGroup(FlowState flow) {
        SchedulerEntry entry = flow.schedulerEntry();
        if (entry.queuedForData) {
            classOf(entry).remove(flow);
        }
        if (entry.queuedForControl) {
            entry.queuedForControl = false;
            entry.group.controlQueue.remove(flow);
        }
        entry.group.flows--;
    }

    /** Whether any flow has data waiting, for whichever path. */
    boolean hasWaitingData() {
        return !(normal.isEmpty() && high.isEmpty() && low.isEmpty());
    }

    boolean hasFrames(int pathId) {
        for (int i = 0; i < groups.size(); i++) {
            if (!groups.get(i).controlQueue.isEmpty() && groups.get(i).plan.takesAll(pathId)) {
                return true;
            }
        }
        return normal.hasFrames(pathId) || high.hasFrames(pathId) || low.hasFrames(pathId);
    }

    void onRate(double bytesPerSecond) {
        maxTurnBytes = clamp(Time.bytesIn(MILLISECOND, bytesPerSecond), MIN_TURN_BYTES, MAX_TURN_BYTES);
        maxUnsentBytes = clamp(Time.bytesIn(UNSENT_NS, bytesPerSecond), MIN_UNSENT_BYTES, MAX_UNSENT_BYTES);
        flowCapBytes = clamp(Time.bytesIn(FLOW_CAP_NS, bytesPerSecond), MIN_FLOW_CAP_BYTES, MAX_FLOW_CAP_BYTES);
    }

    int maxUnsentBytes(SchedulerEntry entry) {
        long shareBytes = (long) maxUnsentBytes
                * entry.weight
                / (entry.weight + classOf(entry).bulkWeight());
        return clamp(shareBytes, MIN_TURN_BYTES, flowCapBytes);
    }

    void fill(long nowNs, PacketBuilder packet, int pathId) {
        for (int i = 0; i < groups.size(); i++) {
            if (groups.get(i).plan.takesAll(pathId) && !fillControlFrames(groups.get(i).controlQueue, packet)) {
                return;
            }
        }
        if (fill(high, nowNs, packet, pathId) && fill(normal, nowNs, packet, pathId)) {
            fill(low, nowNs, packet, pathId);
        }
    }

    /** Takes flows out of the queues for good. */
    void removeIf(Predicate<FlowState> which) {
        groups.forEach(group -> group.controlQueue.removeIf(which));
        high.removeIf(which);
        normal.removeIf(which);
        low.removeIf(which);
    }

    /** Returns whether the queue is empty now. */
    private boolean fillControlFrames(Queue<FlowState> controlQueue, PacketBuilder packet) {
        for (FlowState flow = controlQueue.peek(); flow != null; flow = controlQueue.peek()) {
            if (!flow.fillControlFrames(packet)) {
                return false;
            }
            controlQueue.remove().schedulerEntry().queuedForControl = false;
            if (!flow.schedulerEntry().queuedForData) {
                onFlowEmptied.accept(flow);
            }
        }
        return true;
    }

    /** Returns whether the class has nothing left for the path. */
    private boolean fill(PriorityClass priorityClass, long nowNs, PacketBuilder packet, int pathId) {
        if (!priorityClass.isEmpty()) {
            priorityClass.fill(nowNs, packet, pathId, maxTurnBytes);
        }
        return !priorityClass.hasFrames(pathId);
    }

    private PriorityClass classOf(SchedulerEntry entry) {
        return switch (entry.priority) {
            case HIGH -> high;
            case NORMAL -> normal;
            case LOW -> low;
        };
    }

    private static int clamp(long bytes, int min, int max) {
        return (int) Math.max(min, Math.min(max, bytes));
    }
}
