package dev.flowgate.transport.sim;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Objects;

/**
 * A graph of {@link Host}s, {@link Router}s, {@link Nat}s and {@link Balancer}s. Start with a router and attach the
 * rest to it. Each new link is perfect until it is shaped, and the graph may change while the simulation runs.
 *
 * <pre>{@code
 * Router internet = new Network(sim).addRouter();
 * Host server = internet.addHost("198.51.100.1");
 *
 * Nat home = internet.addNat("203.0.113.1", NatBehaviour.PORT_RESTRICTED_CONE);
 * home.uplink().shape(20, 10, 100); // the bottleneck of all hosts at home
 * Host laptop = home.addHost("192.168.1.2");
 *
 * HostInterface lte = laptop.addInterface(internet.addNat("203.0.113.2", NatBehaviour.SYMMETRIC), "100.64.0.2");
 * LinkProfile.CELLULAR.applyTo(lte.link);
 * laptop.setDefaultRoute(lte);
 * }</pre>
 */
public final class Network {
    private static final int FIRST_EPHEMERAL_PORT = 20_000;
    static final int EPHEMERAL_PORTS = 40_000;

    public final Simulator sim;
    private long topologyVersion;
    private int portsAllocated;

    public Network(Simulator sim) {
        this.sim = sim;
    }

    /** Parses an IP address, and never looks up a name. */
    public static InetAddress ip(String literal) {
        return Objects.requireNonNull(NetUtil.createInetAddressFromIpAddressString(literal), literal);
    }

    /** A router without links. */
    public Router addRouter() {
        return new Router(this);
    }

    /** A host without interfaces. */
    public Host addHost() {
        return new Host(this);
    }

    /** The source port that was last given to a socket. All hosts draw on one sequence. */
    public int newestPort() {
        return FIRST_EPHEMERAL_PORT + (portsAllocated - 1) % EPHEMERAL_PORTS;
    }

    static boolean isEphemeral(int port) {
        return port >= FIRST_EPHEMERAL_PORT && port < FIRST_EPHEMERAL_PORT + EPHEMERAL_PORTS;
    }

    int nextPort() {
        portsAllocated++;
        return newestPort();
    }

    /** Changes whenever routing tables must be computed again. */
    long topologyVersion() {
        return topologyVersion;
    }

    void onTopologyChange() {
        topologyVersion++;
    }
}
