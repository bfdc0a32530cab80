package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.link.Host;
import dev.flowgate.transport.internal.path.Route;
import java.net.InetSocketAddress;

/** Opens routes for a dialler. */
public interface Network {
    /** The event loop that the routes belong to. */
    Host host();

    /** Opens a route from a new source port. It can be sent on at once. If it cannot be opened, it is closed. */
    Route connect(InetSocketAddress address, boolean overTcp, Receiver receiver);
}
