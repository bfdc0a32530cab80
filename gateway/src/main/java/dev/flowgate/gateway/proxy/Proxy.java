package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.Mapping;

/** A mapping at work. */
public sealed interface Proxy extends AutoCloseable permits TcpToFlow, FlowToTcp {
    Mapping mapping();

    /** How many connections it carries or is setting up. */
    int connections();

    /** Gives up what it holds for new connections. Those that are open go on. */
    @Override
    void close();
}
