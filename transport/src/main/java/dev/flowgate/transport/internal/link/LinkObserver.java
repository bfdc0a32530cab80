package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.internal.path.DatagramTransport;

/** Hears what happens to links, each on its own thread. */
public interface LinkObserver {
    /** The peer has opened a flow. */
    void onFlow(long nowNs, Flow flow);

    /** The peer's services have become known, or have changed. */
    void onServices(long nowNs, Link link, boolean first);

    void onHealth(long nowNs, Link link, LinkHealth before);

    void onMoved(long nowNs, Link link, DatagramTransport to);

    /** The link has ended. The detail is the rule that was broken, or nothing. */
    void onClosed(long nowNs, Link link, CloseReason ending, String detail);
}
