package dev.flowgate.transport.sim;

import dev.flowgate.transport.internal.base.Time;
import java.util.ArrayList;
import java.util.List;

/**
 * The network that most tests need: sites that dial, behind one NAT, and sites that listen, with one link between the
 * two sides. That link starts with 100 Mbit/s, a round trip of 80 ms, a queue of 80 ms and an MTU of 1,500.
 *
 * <pre>
 * diallers ── nat ══ link ══ internet ── listeners
 * </pre>
 */
public final class Wan {
    public final Router internet;
    /** Its mappings do not time out unless a test says so. */
    public final Nat nat;

    public final NetworkLink link;
    /** From the diallers to the listeners. */
    public final Lane up;

    public final Lane down;

    private final Network network;
    private final List<Host> diallers = new ArrayList<>();

    public Wan(Simulator sim) {
        network = new Network(sim);
        internet = network.addRouter();
        nat = internet.addNat("203.0.113.1", NatBehaviour.PORT_RESTRICTED_CONE);
        nat.mappingTimeoutNs = Time.NEVER;
        link = nat.uplink().shape(100, 40, 80).set(lane -> lane.mtu = 1500);
        up = link.up;
        down = link.down;
    }

    /** Adds a site behind the NAT. */
    public Site addDialler(String name, String address) {
        Host host = nat.addHost(address);
        diallers.add(host);
        return new Site(name, host);
    }

    /** Adds a site that the diallers can reach at each of these addresses. */
    public Site addListener(String name, String... addresses) {
        return new Site(name, internet.addHost(addresses));
    }

    int diallerCount() {
        return diallers.size();
    }

    /** From now on no UDP passes for the diallers' present sockets, as if their NAT mappings were broken. */
    public void blockPresentPorts() {
        int newestPort = newestPort();
        for (Host host : diallers) {
            host.firewall = packet -> {
                boolean outbound = host.hasAddress(packet.source.getAddress());
                int port = (outbound ? packet.source : packet.destination).getPort();
                return packet.protocol == IpPacket.Protocol.UDP && port <= newestPort;
            };
        }
    }

    /** The source port of the newest socket or connection. */
    public int newestPort() {
        return network.newestPort();
    }

    /** How many sockets and connections the diallers have opened and not closed. */
    public int openSockets() {
        return diallers.stream().mapToInt(Host::clientSockets).sum();
    }
}
