package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.path.PathPolicy;

/** What the flows of a link ask about its paths. */
public interface PathPlanner {
    /** What one of this side's services asks of its flows. */
    UplinkPolicy ofOwnService(String service);

    /** What the peer has advertised with one of its services. */
    UplinkPolicy ofPeersService(String service);

    /** The paths that flows with that policy use now. */
    PathPlan plan(PathPolicy policy);
}
