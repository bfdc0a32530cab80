package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.mappings.model.Mapping;

/**
 * A running mapping. Methods that change it may block, so call them from one thread at a time, and never from an event
 * loop.
 */
public sealed interface MappingProxy extends AutoCloseable permits IngressProxy, EgressProxy {
    Mapping mapping();

    MappingConnections connections();

    /** Prepares for the gateway to stop. Open connections continue. */
    void drain();

    /** Releases what is needed for new connections, such as the listening socket. */
    @Override
    void close();
}
