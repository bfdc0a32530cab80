package dev.flowgate.transport.sim;

import dev.flowgate.transport.internal.node.Network;

/** The simulator's parts, for tests that put a site together themselves. */
public final class Wiring {
    private Wiring() {}

    public static Network networkOf(Wan wan, Site site) {
        return wan.networkOf(site);
    }

    public static SimHost host(Simulator sim) {
        return new SimHost(sim);
    }
}
