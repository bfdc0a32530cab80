package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.seconds;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A router that translates addresses and ports. Its {@link #uplink} is outside, and all other links are inside. TCP
 * connections may be opened from inside or to a forwarded port, and last until the public address changes.
 */
public final class Nat extends Router {
    private static final int FIRST_PORT = 1024;
    private static final int PORTS = 65_536 - FIRST_PORT;

    /** A UDP mapping ends when nothing has left through it for this long. Inbound packets do not refresh it. */
    public long mappingTimeoutNs = seconds(120);
    /** Whether inside hosts can reach each other at the public address (RFC 4787 §6). */
    public boolean hairpinning = true;
    /** Whether public ports are unpredictable. Otherwise they are given out in sequence. */
    public boolean randomPorts;

    private record MappingKey(InetSocketAddress inside, InetSocketAddress maskedRemote) {}

    private static final class Mapping {
        final MappingKey key;
        final InetSocketAddress outside;
        final Set<InetSocketAddress> allowedSenders = new HashSet<>();
        long lastUsedNs;

        Mapping(MappingKey key, InetSocketAddress outside) {
            this.key = key;
            this.outside = outside;
        }
    }

    private final NatBehaviour behaviour;
    private final Map<MappingKey, Mapping> byKey = new HashMap<>();
    private final Map<Integer, Mapping> byPort = new HashMap<>();
    private final Map<Integer, InetSocketAddress> forwardedPorts = new HashMap<>();
    private InetAddress publicAddress;
    private int portsAllocated;

    Nat(Network network, InetAddress publicAddress, NatBehaviour behaviour) {
        super(network);
        this.publicAddress = publicAddress;
        this.behaviour = behaviour;
    }

    public InetAddress publicAddress() {
        return publicAddress;
    }

    /** Moves to another public address. If it differs from the old one, all mappings and TCP connections are lost. */
    public void setPublicAddress(String address) {
        if (!Network.ip(address).equals(publicAddress)) {
            publicAddress = Network.ip(address);
            rebind();
            network.onTopologyChange();
        }
    }

    /** Forgets all UDP mappings, so that each socket gets a new public port with its next packet. */
    public void rebind() {
        byKey.clear();
        byPort.clear();
    }

    /** Lets anyone reach an inside socket at a public port, over UDP and TCP. Returns the public endpoint. */
    public InetSocketAddress forwardPort(int publicPort, InetSocketAddress inside) {
        forwardedPorts.put(publicPort, inside);
        return new InetSocketAddress(publicAddress, publicPort);
    }

    @Override
    boolean isInside(LinkEnd end) {
        return end != ends.get(0);
    }

    @Override
    List<InetAddress> addressesAt(LinkEnd end) {
        return isInside(end) ? List.of() : List.of(publicAddress);
    }

    @Override
    @Nullable
    LinkEnd forward(IpPacket packet, LinkEnd ingress) {
        if (!isInside(ingress)) {
            return translateInbound(packet);
        }
        LinkEnd insideRoute = routeTo(packet.routingAddress());
        if (insideRoute != null) {
            return insideRoute;
        }
        packet.source = publicSourceOf(packet);
        if (packet.destination.getAddress().equals(publicAddress)) {
            return hairpinning ? translateInbound(packet) : null;
        }
        return ends.get(0);
    }

    private InetSocketAddress publicSourceOf(IpPacket packet) {
        for (Map.Entry<Integer, InetSocketAddress> forwarded : forwardedPorts.entrySet()) {
            if (forwarded.getValue().equals(packet.source)) {
                return new InetSocketAddress(publicAddress, forwarded.getKey());
            }
        }
        if (packet.protocol == IpPacket.Protocol.TCP) {
            return allocateEndpoint();
        }
        MappingKey key = new MappingKey(packet.source, behaviour.mapping().mask(packet.destination));
        Mapping mapping = unlessExpired(byKey.get(key));
        if (mapping == null) {
            mapping = new Mapping(key, allocateEndpoint());
            byKey.put(key, mapping);
            byPort.put(mapping.outside.getPort(), mapping);
        }
        mapping.lastUsedNs = network.sim.nowNs();
        mapping.allowedSenders.add(behaviour.filtering().mask(packet.destination));
        return mapping.outside;
    }

    private @Nullable LinkEnd translateInbound(IpPacket packet) {
        InetSocketAddress inside = packet.destination.getAddress().equals(publicAddress) ? insideOf(packet) : null;
        if (inside == null) {
            return null;
        }
        packet.destination = inside;
        return routeTo(inside.getAddress());
    }

    private @Nullable InetSocketAddress insideOf(IpPacket packet) {
        int port = packet.destination.getPort();
        Mapping mapping = packet.protocol == IpPacket.Protocol.UDP ? unlessExpired(byPort.get(port)) : null;
        if (mapping == null) {
            return forwardedPorts.get(port);
        }
        return mapping.allowedSenders.contains(behaviour.filtering().mask(packet.source)) ? mapping.key.inside() : null;
    }

    private @Nullable Mapping unlessExpired(@Nullable Mapping mapping) {
        if (mapping == null || network.sim.nowNs() - mapping.lastUsedNs <= mappingTimeoutNs) {
            return mapping;
        }
        byKey.remove(mapping.key);
        byPort.remove(mapping.outside.getPort());
        return null;
    }

    private InetSocketAddress allocateEndpoint() {
        for (int tries = 0; tries < PORTS; tries++) {
            int port = FIRST_PORT + (randomPorts ? network.sim.random.nextInt(PORTS) : portsAllocated++ % PORTS);
            if (unlessExpired(byPort.get(port)) == null && !forwardedPorts.containsKey(port)) {
                return new InetSocketAddress(publicAddress, port);
            }
        }
        throw new AssertionError("the NAT has run out of ports, seed " + network.sim.seed);
    }
}
