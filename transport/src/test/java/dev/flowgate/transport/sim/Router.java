package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Forwards along the route with the fewest hops; of equal ones, the one whose links were made first. It sees addresses
 * up to the next NATs, so separate private networks may use the same ones. Packets for any other address go to the
 * nearest NAT that the router is inside of, or are dropped.
 */
public sealed class Router extends Device permits Nat {
    private record Hop(LinkEnd first, LinkEnd last) {}

    private final Map<InetAddress, LinkEnd> routes = new HashMap<>();
    private @Nullable LinkEnd defaultRoute;
    private long routesVersion = -1;

    Router(Network network) {
        super(network);
    }

    /** Attaches a host with one interface that has these addresses. */
    public Host addHost(String... addresses) {
        Host host = network.addHost();
        host.addInterface(this, addresses);
        return host;
    }

    /** Attaches a router. Its {@link #uplink} is shared by all that is attached to it. */
    public Router addRouter() {
        Router router = network.addRouter();
        router.connectTo(this);
        return router;
    }

    /** Attaches the outside of a NAT. What is then attached to the NAT is inside. */
    public Nat addNat(String publicAddress, NatBehaviour behaviour) {
        Nat nat = new Nat(network, Network.ip(publicAddress), behaviour);
        nat.connectTo(this);
        return nat;
    }

    public Balancer addBalancer(String address) {
        Balancer balancer = new Balancer(network, Network.ip(address));
        new NetworkLink(balancer, this);
        return balancer;
    }

    /** Adds a link whose {@code up} lane leads to the other router. Links may form cycles. */
    public NetworkLink connectTo(Router other) {
        return new NetworkLink(this, other);
    }

    @Override
    List<InetAddress> addressesAt(LinkEnd end) {
        return List.of();
    }

    @Override
    @Nullable
    LinkEnd forward(IpPacket packet, LinkEnd ingress) {
        LinkEnd route = routeTo(packet.routingAddress());
        return route != null ? route : defaultRoute;
    }

    /** Whether that end belongs to the address space in which this device routes. */
    boolean isInside(LinkEnd end) {
        return true;
    }

    final @Nullable LinkEnd routeTo(InetAddress address) {
        if (routesVersion != network.topologyVersion()) {
            routesVersion = network.topologyVersion();
            computeRoutes();
        }
        return routes.get(address);
    }

    /** A breadth-first search. */
    private void computeRoutes() {
        routes.clear();
        defaultRoute = null;
        Set<Router> visited = new HashSet<>(Set.of(this));
        Queue<Hop> hops = new ArrayDeque<>();
        insideEnds().forEach(end -> hops.add(new Hop(end, end)));
        while (!hops.isEmpty()) {
            Hop hop = hops.remove();
            LinkEnd far = hop.last().opposite();
            far.device.addressesAt(far).forEach(address -> routes.putIfAbsent(address, hop.first()));
            if (far.device instanceof Router router && router.isInside(far) && visited.add(router)) {
                if (defaultRoute == null && router instanceof Nat) {
                    defaultRoute = hop.first();
                }
                router.insideEnds().forEach(end -> hops.add(new Hop(hop.first(), end)));
            }
        }
    }

    private Stream<LinkEnd> insideEnds() {
        return ends.stream().filter(end -> isInside(end) && !end.link.isRemoved());
    }
}
