package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.path.PathPolicy;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;

/** The flows of one link that have the same {@link PathPolicy}: the paths that they use now, and their queues. */
final class FlowGroup {
    /** Its flows of one priority that have data to send. {@link PriorityClass} says how they are served. */
    static final class DataQueues {
        final Queue<FlowState> sparse = new ArrayDeque<>();
        final Queue<FlowState> bulk = new PriorityQueue<>(BY_TURN);
    }

    static final Comparator<FlowState> BY_TURN = Comparator.comparing(
            FlowState::schedulerEntry,
            Comparator.<SchedulerEntry>comparingLong(entry -> entry.nextTurnTime)
                    .thenComparingLong(entry -> entry.serial));

    final PathPolicy policy;
    final Queue<FlowState> controlQueue = new ArrayDeque<>();
    PathPlan plan;
    int flows;

    /** For how long its plan has been empty while the link worked. */
    int secondsWithoutPath;

    private final DataQueues high = new DataQueues();
    private final DataQueues normal = new DataQueues();
    private final DataQueues low = new DataQueues();

    FlowGroup(PathPolicy policy, PathPlan plan) {
        this.policy = policy;
        this.plan = plan;
    }

    DataQueues queues(Priority priority) {
        return switch (priority) {
            case HIGH -> high;
            case NORMAL -> normal;
            case LOW -> low;
        };
    }
}
