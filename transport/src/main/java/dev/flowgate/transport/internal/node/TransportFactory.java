package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.path.DatagramTransport;
import java.net.InetSocketAddress;

/** Opens routes for a dialler. */
public interface TransportFactory {
    /** Whether this host could send to an address. */
    enum Reach {
        ROUTABLE,
        /** It has no route there, or no address of that family. */
        NO_ROUTE,
        /** It has run out of descriptors or ports. */
        NO_SOCKET
    }

    /** The event loop that the routes belong to. */
    LoopContext host();

    /** Opens a route from a new source port. It can be sent on at once. If it cannot be opened, it is closed. */
    DatagramTransport connect(InetSocketAddress address, boolean overTcp, DatagramReceiver receiver);

    /** Asks this host alone, and sends nothing. A network without routing tables reaches every address. */
    default Reach reach(InetSocketAddress address) {
        return Reach.ROUTABLE;
    }
}
