package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.Time;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/** Has flows served when their messages expire, also while nothing can be sent. A flow has one alarm at most. */
final class ExpiryTimers {
    private record Alarm(long dueNs, FlowState flow) {}

    private final Map<FlowState, Alarm> byFlow = new HashMap<>();
    private final NavigableSet<Alarm> byTime = new TreeSet<>(Comparator.comparingLong(Alarm::dueNs)
            .thenComparingLong(alarm -> alarm.flow().id()));

    /** Leaves an earlier alarm as it is: the flow sets the next one when it is served. */
    void set(FlowState flow, long dueNs) {
        Alarm present = byFlow.get(flow);
        if (dueNs < (present == null ? Time.NEVER : present.dueNs())) {
            cancel(flow);
            Alarm alarm = new Alarm(dueNs, flow);
            byFlow.put(flow, alarm);
            byTime.add(alarm);
        }
    }

    void cancel(FlowState flow) {
        Alarm alarm = byFlow.remove(flow);
        if (alarm != null) {
            byTime.remove(alarm);
        }
    }

    void poll(long nowNs) {
        while (nowNs >= deadlineNs()) {
            FlowState flow = byTime.first().flow();
            cancel(flow);
            flow.requestService();
        }
    }

    long deadlineNs() {
        return byTime.isEmpty() ? Time.NEVER : byTime.first().dueNs();
    }
}
