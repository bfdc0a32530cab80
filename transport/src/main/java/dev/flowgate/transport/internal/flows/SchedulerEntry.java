package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Priority;

/** A flow's rank with the {@link FlowScheduler}, and its places in the queues. */
final class SchedulerEntry {
    Priority priority = Priority.NORMAL;
    int weight = 1;
    boolean forSignals;
    boolean forData;

    /** When its next bulk turn is due, in its tier's virtual time. */
    long due;

    /** Decides between turns that are due together. */
    long serial;
}
