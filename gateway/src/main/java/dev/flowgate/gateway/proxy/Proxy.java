package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connections;
import dev.flowgate.mappings.Mapping;

/** A mapping at work. What changes it may block, so no event loop calls that, and one thread at a time does. */
public sealed interface Proxy extends AutoCloseable permits Entrance, Exit {
    Mapping mapping();

    Connections connections();

    /** Prepares for the gateway to stop. Open connections go on. */
    void drain();

    /** Gives up what it holds for new connections. */
    @Override
    void close();
}
