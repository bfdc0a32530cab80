package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.seconds;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.peer.Uplink;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Two sites with any number of interfaces, each on a link of its own to the internet. The edge dials the core's first
 * address. Both offer the services "echo", "sink", which only reads, and "source", which writes without end.
 */
public final class MultihomedPair {
    public final Simulator sim;
    public final Site edge;
    public final Site core;

    /** The accepting ends of the flows to "sink", in order of arrival. */
    public final List<App> sinks = new ArrayList<>();

    /** An interface of the edge is behind a NAT of its own. */
    public final List<Nat> nats = new ArrayList<>();

    /**
     * Makes interfaces named "e0", "e1" and so on at the edge, and "c0" and so on at the core. A side with several has an
     * uplink of the same name on each. The edge's have 50 Mbit/s and 15 ms, and the core's are perfect.
     */
    public MultihomedPair(long seed, int edgeInterfaces, int coreInterfaces) {
        sim = new Simulator(seed);
        Network network = new Network(sim);
        Router internet = network.addRouter();
        Host edgeHost = network.addHost();
        Host coreHost = network.addHost();
        for (int i = 0; i < edgeInterfaces; i++) {
            nats.add(internet.addNat("203.0.113." + (i + 1), NatBehaviour.PORT_RESTRICTED_CONE));
            HostInterface added = edgeHost.addInterface(nats.get(i), "10." + i + ".0.2");
            added.name = "e" + i;
            added.link.shape(50, 15, 60).set(lane -> lane.mtu = 1500);
        }
        for (int i = 0; i < coreInterfaces; i++) {
            coreHost.addInterface(internet, "198.51.100." + (i + 1)).name = "c" + i;
        }
        edge = site("edge", edgeHost);
        core = site("core", coreHost);
        edge.dial(core);
    }

    /** The link of the interface with that name. */
    public NetworkLink link(String name) {
        return device(name).link;
    }

    public HostInterface device(String name) {
        return Stream.of(edge, core)
                .flatMap(site -> site.host.interfaces().stream())
                .filter(each -> each.name.equals(name))
                .findFirst()
                .orElseThrow();
    }

    public void makeBackup(String name) {
        Stream.of(edge, core)
                .forEach(site ->
                        site.uplinks.replaceAll(uplink -> uplink.name().equals(name) ? uplink.asBackup() : uplink));
    }

    /** Starts both sites, and gives their paths time to come up. */
    public MultihomedPair connect() {
        core.start();
        edge.start();
        sim.runUntil("the link is up", seconds(120), () -> edge.isUp() && core.isUp());
        sim.run(seconds(3));
        return this;
    }

    public App open(String service) {
        return open(service, FlowSpec.stream());
    }

    public App open(String service, FlowSpec spec) {
        return App.of(sim, edge.link().open(service, spec));
    }

    /** Starts an endless upload, and returns its receiving end. */
    public App flood() {
        int index = sinks.size();
        open("sink").send(Long.MAX_VALUE);
        sim.runUntil("the flow arrives", seconds(60), () -> sinks.size() > index);
        return sinks.get(index);
    }

    /** What the app receives over that time, in Mbit/s. */
    public double mbit(App receiver, long durationNs) {
        return App.mbit(sim, List.of(receiver), durationNs)[0];
    }

    /** The bytes that the interface's link carries in both directions while the action runs. */
    public long carried(String name, Runnable action) {
        NetworkLink link = link(name);
        long before = link.up.bytes + link.down.bytes;
        action.run();
        return link.up.bytes + link.down.bytes - before;
    }

    /** A site's paths, each as {@code uplink>peer's uplink STATE}. */
    public static List<String> paths(Site site) {
        return site.link().status().paths().stream()
                .map(path -> Objects.toString(path.uplink(), "") + ">" + Objects.toString(path.peerUplink(), "") + " "
                        + path.state())
                .toList();
    }

    private Site site(String name, Host host) {
        Site site = new Site(name, host);
        if (host.interfaces().size() > 1) {
            host.interfaces().forEach(each -> site.uplinks.add(Uplink.onInterface(each.name, each.name)));
        }
        site.serve("echo", flow -> App.of(sim, flow).echo());
        site.serve("sink", flow -> sinks.add(App.of(sim, flow)));
        site.serve("source", flow -> App.of(sim, flow).send(Long.MAX_VALUE));
        return site;
    }
}
