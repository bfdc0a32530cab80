package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;

/** Converts a mapping's {@code priority} and {@code weight} to the transport's types. */
public final class FlowPriorities {
    private FlowPriorities() {}

    /** Returns the spec with the priority and the weight that the policy sets, if any. */
    public static FlowSpec apply(Policy policy, FlowSpec spec) {
        Policy.PriorityLevel priority = policy.priority();
        Integer weight = policy.weight();
        FlowSpec weighted = weight == null ? spec : spec.withWeight(weight);
        return priority == null
                ? weighted
                : weighted.withPriority(
                        switch (priority) {
                            case HIGH -> Priority.HIGH;
                            case NORMAL -> Priority.NORMAL;
                            case LOW -> Priority.LOW;
                        });
    }
}
