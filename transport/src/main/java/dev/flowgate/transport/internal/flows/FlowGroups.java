package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.path.PathPolicy;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Sorts a link's flows into {@link FlowGroup}s, and keeps each group's plan up to date. */
final class FlowGroups {
    /** Bounded, because the peer chooses its flows' policies and every group is scanned for each packet. */
    static final int MAX_GROUPS = 64;

    private static final int HEAP_BYTES_PER_GROUP = 3 * 1024;

    private final PathPlanner planner;

    /** The first group has the flows without a policy, and always exists. */
    private final List<FlowGroup> groups = new ArrayList<>(1);

    FlowGroups(PathPlanner planner) {
        this.planner = planner;
        groups.add(new FlowGroup(PathPolicy.ANY, planner.plan(PathPolicy.ANY)));
    }

    /** The list changes as groups come and go. */
    List<FlowGroup> all() {
        return groups;
    }

    FlowGroup unrestricted() {
        return groups.get(0);
    }

    /** The group for a new flow, or null if that would be one too many. */
    @Nullable
    FlowGroup forFlow(String service, FlowSpec spec, boolean openedHere) {
        PathPolicy policy = openedHere
                ? PathPolicy.of(spec.uplinkPolicy(), planner.ofPeersService(service))
                : PathPolicy.of(planner.ofOwnService(service), spec.uplinkPolicy());
        for (int i = 0; i < groups.size(); i++) {
            if (groups.get(i).policy.equals(policy)) {
                return groups.get(i);
            }
        }
        if (groups.size() == MAX_GROUPS) {
            return null;
        }
        FlowGroup group = new FlowGroup(policy, planner.plan(policy));
        groups.add(group);
        return group;
    }

    /** Makes every plan again, and drops the groups that have no flow left. */
    void replan() {
        for (int i = groups.size() - 1; i >= 0; i--) {
            FlowGroup group = groups.get(i);
            if (i > 0 && group.flows == 0) {
                groups.remove(i);
            } else {
                group.plan = planner.plan(group.policy);
            }
        }
    }

    /** Whether some flows have no path because of their policy. */
    boolean hasGroupWithoutPath() {
        for (int i = 1; i < groups.size(); i++) {
            if (groups.get(i).plan.isEmpty()) {
                return true;
            }
        }
        return false;
    }

    /** Called once a second while the link is working. */
    void tick() {
        for (FlowGroup group : groups) {
            group.secondsWithoutPath =
                    group != unrestricted() && group.plan.isEmpty() ? group.secondsWithoutPath + 1 : 0;
        }
    }

    long heapBytes() {
        return (groups.size() - 1L) * HEAP_BYTES_PER_GROUP;
    }
}
