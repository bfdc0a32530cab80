package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.UplinkPolicy;
import java.util.Set;

/** Converts a mapping's {@code priority}, {@code weight}, {@code uplinks} and {@code redundant} to the transport's types. */
public final class FlowSpecs {
    private FlowSpecs() {}

    /** Returns the spec with which a mapping that has this policy opens a flow. */
    public static FlowSpec toOpen(Policy policy, FlowSpec kind) {
        return withPriority(policy, kind).withUplinkPolicy(uplinkPolicy(policy));
    }

    public static UplinkPolicy uplinkPolicy(Policy policy) {
        return new UplinkPolicy(Set.copyOf(policy.uplinks()), policy.redundant());
    }

    /** Returns the spec with the priority and the weight that the policy sets, if any. */
    static FlowSpec withPriority(Policy policy, FlowSpec spec) {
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
