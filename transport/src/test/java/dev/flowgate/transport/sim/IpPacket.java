package dev.flowgate.transport.sim;

import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/** A packet on its way through the {@link Network}. NATs rewrite its addresses. */
public final class IpPacket {
    private static final int IPV4_AND_UDP_HEADER_BYTES = 28;
    private static final int IPV6_AND_UDP_HEADER_BYTES = 48;

    /** A TCP packet is a connection's first, which finds its route. See {@link SimTcpSocket}. */
    public enum Protocol {
        UDP,
        TCP
    }

    /** The explicit congestion notification field (RFC 3168 §5). */
    public enum Ecn {
        NOT_CAPABLE,
        CAPABLE,
        CONGESTION_EXPERIENCED
    }

    public final Protocol protocol;
    public final byte[] payload;
    public final long sentNs;
    public InetSocketAddress source;
    public InetSocketAddress destination;
    public Ecn ecn = Ecn.NOT_CAPABLE;
    /** The host that a {@link Balancer} chose. Routers then forward to it instead of the destination. */
    @Nullable
    InetAddress backend;

    IpPacket(Protocol protocol, InetSocketAddress source, InetSocketAddress destination, byte[] payload, long sentNs) {
        this.protocol = protocol;
        this.source = source;
        this.destination = destination;
        this.payload = payload;
        this.sentNs = sentNs;
    }

    /** The size with IP and UDP headers. */
    public int wireBytes() {
        boolean ipv6 = destination.getAddress() instanceof Inet6Address;
        return payload.length + (ipv6 ? IPV6_AND_UDP_HEADER_BYTES : IPV4_AND_UDP_HEADER_BYTES);
    }

    InetAddress routingAddress() {
        return backend != null ? backend : destination.getAddress();
    }

    IpPacket copy() {
        IpPacket copy = new IpPacket(protocol, source, destination, payload.clone(), sentNs);
        copy.ecn = ecn;
        copy.backend = backend;
        return copy;
    }
}
