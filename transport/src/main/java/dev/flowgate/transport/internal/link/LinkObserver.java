package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.flow.Flow;

/** Is told what happens to links. Each call comes on the link's thread. */
public interface LinkObserver {
    /** The peer has opened a flow. */
    void onFlow(long nowNs, Flow flow);

    /** The peer's services have become known, or have changed. */
    void onServices(long nowNs, Link link, boolean first);

    void onHealth(long nowNs, Link link, LinkHealth before);

    /** Whether a new flow is waiting that this link's peer might take. */
    boolean isAwaited(Link link);

    /** The link has moved to another path. */
    void onMigrated(long nowNs, Link link);

    /** The link has closed. The detail is the protocol rule that was broken, the exception, or the empty string. */
    void onClosed(long nowNs, Link link, CloseReason reason, String detail);
}
