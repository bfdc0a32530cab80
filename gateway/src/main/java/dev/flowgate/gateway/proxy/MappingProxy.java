package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.mappings.model.Mapping;

/** A mapping at work. What changes it may block, so no event loop calls that, and one thread at a time does. */
public sealed interface MappingProxy extends AutoCloseable permits IngressProxy, EgressProxy {
    Mapping mapping();

    MappingConnections connections();

    /** Prepares for the gateway to stop. Open connections go on. */
    void drain();

    /** Gives up what it holds for new connections. */
    @Override
    void close();
}
