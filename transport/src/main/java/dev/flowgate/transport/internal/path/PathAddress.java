package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.peer.PathChoice;
import io.netty.util.NetUtil;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * The two ends of a path, and the protocol between them.
 *
 * @param local this host's end. Its IP address is the wildcard while the kernel has not chosen one.
 */
public record PathAddress(Kind kind, InetSocketAddress local, InetSocketAddress remote) {
    private static final int IPV4_AND_UDP_HEADER_BYTES = 28;
    private static final int IPV6_AND_UDP_HEADER_BYTES = 48;

    /** How much longer TCP's header is than UDP's, with the timestamp option. */
    private static final int TCP_EXTRA_HEADER_BYTES = 24;

    private static final int TCP_LENGTH_PREFIX_BYTES = 2;
    private static final int ETHERNET_MTU = 1500;

    /** The protocol that carries a path's datagrams. */
    public enum Kind {
        UDP,
        TCP;

        /** Whether it retransmits and controls congestion by itself. */
        public boolean isReliable() {
            return this == TCP;
        }

        public boolean isAllowedBy(PathChoice choice) {
            return choice.allows(this == TCP);
        }
    }

    /** The address of a socket that is not bound yet. */
    public static PathAddress unbound(Kind kind, InetSocketAddress remote) {
        return new PathAddress(kind, new InetSocketAddress(0), remote);
    }

    public PathAddress withLocal(InetSocketAddress newLocal) {
        return new PathAddress(kind, newLocal, remote);
    }

    public boolean hasSameRemoteHost(PathAddress other) {
        return remote.getAddress().equals(other.remote.getAddress());
    }

    /** Whether the two differ in nothing but ports, and so are taken to cross the same network (RFC 9000 §9.4). */
    public boolean equalsExceptPorts(PathAddress other) {
        return kind == other.kind
                && hasSameRemoteHost(other)
                && local.getAddress().equals(other.local.getAddress());
    }

    /** Bytes that identify the remote host, for rate limits. One IPv6 host may have a whole /64. */
    public byte[] remoteHostId() {
        return Arrays.copyOf(remote.getAddress().getAddress(), Long.BYTES);
    }

    /** Bytes that identify the remote socket, for rate limits and cookies. */
    public byte[] remoteSocketId() {
        byte[] ip = remote.getAddress().getAddress();
        return ByteBuffer.allocate(ip.length + Integer.BYTES)
                .put(ip)
                .putInt(remote.getPort())
                .array();
    }

    /** The remote end, as the log shows it. */
    public String describeRemote() {
        return NetUtil.toSocketAddressString(remote) + " over " + kind;
    }

    /** The size of a datagram with its IP and UDP headers. For TCP it assumes segments of Ethernet's size. */
    public int wireBytes(int datagramBytes) {
        if (kind == Kind.UDP) {
            return datagramBytes + headerBytes();
        }
        int segmentHeaderBytes = headerBytes() + TCP_EXTRA_HEADER_BYTES;
        int streamBytes = TCP_LENGTH_PREFIX_BYTES + datagramBytes;
        int segments = 1 + (streamBytes - 1) / (ETHERNET_MTU - segmentHeaderBytes);
        return streamBytes + segments * segmentHeaderBytes;
    }

    /** What IP and UDP add to a datagram. */
    int headerBytes() {
        return remote.getAddress() instanceof Inet6Address ? IPV6_AND_UDP_HEADER_BYTES : IPV4_AND_UDP_HEADER_BYTES;
    }
}
