package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.Time;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;

/** Wakes flows when their messages expire, even while the link cannot send. A flow has at most one timer. */
final class ExpiryTimers {
    private record Expiry(long dueNs, FlowState flow) {}

    private final Map<FlowState, Expiry> byFlow = new HashMap<>();
    private final NavigableSet<Expiry> byTime = new TreeSet<>(Comparator.comparingLong(Expiry::dueNs)
            .thenComparingLong(expiry -> expiry.flow().id()));

    /**
     * Sets the flow's timer, unless it is already set for an earlier time. The flow sets the next one when that fires.
     */
    void set(FlowState flow, long dueNs) {
        Expiry current = byFlow.get(flow);
        if (dueNs < (current == null ? Time.NEVER : current.dueNs())) {
            cancel(flow);
            Expiry expiry = new Expiry(dueNs, flow);
            byFlow.put(flow, expiry);
            byTime.add(expiry);
        }
    }

    void cancel(FlowState flow) {
        Expiry expiry = byFlow.remove(flow);
        if (expiry != null) {
            byTime.remove(expiry);
        }
    }

    void poll(long nowNs) {
        while (nowNs >= deadlineNs()) {
            FlowState flow = byTime.first().flow();
            cancel(flow);
            flow.requestProcessing();
        }
    }

    long deadlineNs() {
        return byTime.isEmpty() ? Time.NEVER : byTime.first().dueNs();
    }
}
