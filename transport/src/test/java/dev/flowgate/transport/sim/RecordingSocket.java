package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.seconds;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A UDP socket that keeps what it receives, for tests of the network itself. */
final class RecordingSocket {
    static final int PORT = 5000;

    final List<IpPacket> received = new ArrayList<>();
    final List<Long> arrivalsNs = new ArrayList<>();
    final SimUdpSocket socket;
    private final Host host;

    RecordingSocket(Host host) {
        this(host, PORT);
    }

    RecordingSocket(Host host, int port) {
        this.host = host;
        socket = host.bindUdp(port);
        socket.onPacket = packet -> {
            received.add(packet);
            arrivalsNs.add(host.network.sim.nowNs());
        };
    }

    InetSocketAddress address() {
        return new InetSocketAddress(host.interfaces().get(0).addresses().get(0), socket.port);
    }

    /** Sends a packet and waits for a second. Returns the source that the other socket saw, or null if it got nothing. */
    @Nullable
    InetSocketAddress probe(InetSocketAddress destination, RecordingSocket other) {
        other.received.clear();
        socket.send(destination, new byte[1]);
        host.network.sim.run(seconds(1));
        return other.received.isEmpty() ? null : other.received.get(0).source;
    }

    @Nullable
    InetSocketAddress probe(RecordingSocket other) {
        return probe(other.address(), other);
    }
}
