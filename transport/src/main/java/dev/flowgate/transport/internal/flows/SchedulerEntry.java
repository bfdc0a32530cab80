package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Priority;

/** The {@link FlowScheduler}'s state for one flow: its priority and weight, and the queues that it is in. */
final class SchedulerEntry {
    FlowGroup group;
    Priority priority = Priority.NORMAL;
    int weight = 1;
    boolean queuedForControl;
    boolean queuedForData;

    /** When its next bulk turn is due, in the virtual time of its {@link PriorityClass}. */
    long nextTurnTime;

    /** Breaks ties between turns that are due at the same time. */
    long serial;

    /** What it has sent in its present turn. */
    int turnBytes;

    SchedulerEntry(FlowGroup group) {
        this.group = group;
    }
}
