package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A vertex of the {@link Network}. */
public abstract sealed class Device permits Host, Router, Balancer {
    /** Sees every packet that arrives here or that a host sends, and says which to drop. */
    public Predicate<IpPacket> firewall = packet -> false;

    final Network network;
    final List<LinkEnd> ends = new ArrayList<>();

    Device(Network network) {
        this.network = network;
    }

    /** The device's first link, which for most is the one to the router that it was added to. */
    public NetworkLink uplink() {
        return ends.get(0).link;
    }

    /** The addresses for which the device takes packets at that end. */
    abstract List<InetAddress> addressesAt(LinkEnd end);

    /** Rewrites a packet if need be, and returns where it leaves, or null if it goes no further. */
    abstract @Nullable LinkEnd forward(IpPacket packet, LinkEnd ingress);

    void receive(IpPacket packet, LinkEnd ingress) {
        LinkEnd egress = forward(packet, ingress);
        if (egress != null) {
            egress.send(packet);
        }
    }
}
