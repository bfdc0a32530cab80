package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The hops of one direction of a TCP connection. They are fixed when the connection is opened. */
final class TcpRoute {
    private final List<LinkEnd> hops;
    /** The NATs on the way, with the public addresses that they had. */
    private final Map<Nat, InetAddress> nats;

    private TcpRoute(List<LinkEnd> hops, Map<Nat, InetAddress> nats) {
        this.hops = hops;
        this.nats = nats;
    }

    /** Follows a connection's first packet, whose addresses are translated on the way. Null if it reaches no host. */
    static @Nullable TcpRoute find(IpPacket first, LinkEnd start) {
        TcpRoute route = new TcpRoute(new ArrayList<>(), new HashMap<>());
        LinkEnd egress = start;
        while (egress != null) {
            route.hops.add(egress);
            LinkEnd ingress = egress.opposite();
            if (egress.link.isRemoved() || ingress.device.firewall.test(first)) {
                return null;
            }
            if (ingress.device instanceof Host) {
                return route;
            }
            egress = ingress.device.forward(first, ingress);
            if (ingress.device instanceof Nat nat && egress != null && nat.isInside(ingress) != nat.isInside(egress)) {
                route.nats.put(nat, nat.publicAddress());
            }
        }
        return null;
    }

    Host destination() {
        return (Host) hops.get(hops.size() - 1).opposite().device;
    }

    TcpRoute reversed() {
        List<LinkEnd> back = new ArrayList<>();
        hops.forEach(hop -> back.add(0, hop.opposite()));
        return new TcpRoute(back, nats);
    }

    /** Whether data can pass one way, and acknowledgements the other. */
    boolean isWorking() {
        for (LinkEnd hop : hops) {
            if (hop.link.isRemoved() || hop.link.up.down || hop.link.down.down) {
                return false;
            }
        }
        return nats.entrySet().stream()
                .allMatch(nat -> nat.getKey().publicAddress().equals(nat.getValue()));
    }

    long delayNs() {
        long sumNs = 0;
        for (LinkEnd hop : hops) {
            sumNs += hop.outgoing.delayNs;
        }
        return sumNs;
    }

    /** Takes capacity for that many bytes on every hop, and returns how long the slowest needs to pass them. */
    long occupy(int bytes) {
        long slowestNs = 0;
        for (LinkEnd hop : hops) {
            hop.outgoing.bytes += bytes;
            hop.outgoing.occupy(bytes);
            slowestNs = Math.max(slowestNs, hop.outgoing.backlogNs());
        }
        return slowestNs;
    }
}
