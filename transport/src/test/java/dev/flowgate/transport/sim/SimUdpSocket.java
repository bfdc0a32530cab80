package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Consumer;

/** A UDP socket of a {@link Host}, on one port of all its addresses. */
public final class SimUdpSocket {
    public final int port;
    public Consumer<IpPacket> onPacket = packet -> {};
    public boolean ecnCapable;

    private final Host host;
    private int bufferedBytes;
    private boolean closed;

    SimUdpSocket(Host host, int port) {
        this.host = host;
        this.port = port;
    }

    /** Sends from the address that routing chooses. Without a route the packet is lost. It keeps the array. */
    public void send(InetSocketAddress remote, byte[] payload) {
        InetAddress source = host.sourceAddressFor(remote.getAddress());
        if (source != null) {
            send(source, remote, payload);
        }
    }

    /** Sends from that address, and so by its interface. If the host does not have it, the packet is lost. */
    public void send(InetAddress source, InetSocketAddress remote, byte[] payload) {
        IpPacket packet = new IpPacket(
                IpPacket.Protocol.UDP, new InetSocketAddress(source, port), remote, payload, host.network.sim.nowNs());
        packet.ecn = ecnCapable ? IpPacket.Ecn.CAPABLE : IpPacket.Ecn.NOT_CAPABLE;
        LinkEnd egress = closed ? null : host.egressFor(packet);
        if (egress != null) {
            egress.send(packet);
        }
    }

    public boolean isOpen() {
        return !closed;
    }

    public void close() {
        closed = true;
        host.udpSockets.remove(port, this);
    }

    void receive(IpPacket packet) {
        if (!host.isPaused()) {
            onPacket.accept(packet);
        } else if (bufferedBytes + packet.wireBytes() > host.udpBufferBytes) {
            host.udpBufferOverflows++;
        } else {
            bufferedBytes += packet.wireBytes();
            host.read(() -> {
                bufferedBytes -= packet.wireBytes();
                if (!closed) {
                    onPacket.accept(packet);
                }
            });
        }
    }
}
