package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;

/** Says a mapping's {@code priority} and {@code weight} in the transport's terms. */
final class FlowPriorities {
    private FlowPriorities() {}

    /** The spec with whichever of the two the policy sets. */
    static FlowSpec apply(Policy policy, FlowSpec spec) {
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
