package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.Policy;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;

/** Says a mapping's {@code priority} and {@code weight} in the transport's terms. */
final class Priorities {
    private Priorities() {}

    /** The spec with whichever of the two the policy sets. */
    static FlowSpec apply(Policy policy, FlowSpec spec) {
        Policy.Priority priority = policy.priority();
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
