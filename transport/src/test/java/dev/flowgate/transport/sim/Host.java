package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A machine with interfaces and sockets, which runs one process. A packet leaves by the interface that has its source
 * address. If the socket leaves that open, a route to the destination decides, and then the default route.
 */
public final class Host extends Device {
    /** How many bytes, with headers, each UDP socket keeps during a {@link #pause}. The default is Linux's. */
    public int udpBufferBytes = 212_992;
    /** The packets that found a UDP socket's buffer full. */
    public long udpBufferOverflows;

    /** The addresses of the balancers that it serves. */
    final Set<InetAddress> virtualAddresses = new HashSet<>();

    final Map<Integer, SimUdpSocket> udpSockets = new HashMap<>();
    final Set<SimTcpSocket> tcpSockets = new LinkedHashSet<>();
    final Map<Integer, Consumer<SimTcpSocket>> tcpListeners = new HashMap<>();

    /** In the order of their preference as the default route. */
    private final List<HostInterface> interfaces = new ArrayList<>();

    private final Map<InetAddress, HostInterface> routes = new HashMap<>();
    private final Queue<Runnable> pendingReads = new ArrayDeque<>();
    private final Queue<Runnable> pendingTimers = new ArrayDeque<>();
    private int pauses;
    private int process;

    Host(Network network) {
        super(network);
    }

    /** Adds an interface with a link to that router. It is the last choice for the default route. */
    public HostInterface addInterface(Router router, String... addresses) {
        HostInterface added = new HostInterface(this, router);
        added.setAddresses(addresses);
        interfaces.add(added);
        return added;
    }

    /** In the order of their preference as the default route. Those that are down are included. */
    public List<HostInterface> interfaces() {
        return List.copyOf(interfaces);
    }

    public void removeInterface(HostInterface removed) {
        interfaces.remove(removed);
        routes.values().removeIf(removed::equals);
        removed.link.remove();
    }

    /** Makes that interface the default route for as long as it is up. */
    public void setDefaultRoute(HostInterface preferred) {
        if (!interfaces.remove(preferred)) {
            throw new IllegalArgumentException("not an interface of this host");
        }
        interfaces.add(0, preferred);
    }

    /** Sends packets for one destination by that interface for as long as it is up. */
    public void addRoute(InetAddress destination, HostInterface via) {
        routes.put(destination, via);
    }

    /** The source address that routing chooses, or null if there is no route. */
    public @Nullable InetAddress sourceAddressFor(InetAddress destination) {
        HostInterface via = routeTo(destination);
        return via == null ? null : via.sourceAddressFor(destination);
    }

    /** Opens a UDP socket on all addresses. Port 0 takes a new source port. */
    public SimUdpSocket bindUdp(int port) {
        SimUdpSocket socket = new SimUdpSocket(this, port == 0 ? freePort() : port);
        if (udpSockets.putIfAbsent(socket.port, socket) != null) {
            throw new IllegalStateException("port " + port + " is in use");
        }
        return socket;
    }

    /** Accepts TCP connections on all addresses. */
    public void listenTcp(int port, Consumer<SimTcpSocket> acceptor) {
        tcpListeners.put(port, acceptor);
    }

    /** Opens a TCP connection from the address that routing chooses. It can be written to at once. */
    public SimTcpSocket connectTcp(InetSocketAddress remote) {
        return connectTcp(sourceAddressFor(remote.getAddress()), remote);
    }

    public SimTcpSocket connectTcp(@Nullable InetAddress source, InetSocketAddress remote) {
        return SimTcpSocket.connect(this, new InetSocketAddress(source, freePort()), remote);
    }

    /** How many UDP sockets and TCP connections it has opened from a new source port, and not closed. */
    public int clientSockets() {
        return (int) (udpSockets.keySet().stream().filter(Network::isEphemeral).count()
                + tcpSockets.stream()
                        .filter(socket -> Network.isEphemeral(socket.local.getPort()))
                        .count());
    }

    /** Schedules an action of the process. It is delayed by a pause, and never runs if the process is killed. */
    public void at(long atNs, Runnable action) {
        at(atNs, process, null, action);
    }

    /** Identifies the present process. */
    int process() {
        return process;
    }

    /** @param subject what the action works on, for the report of a spin */
    void at(long atNs, int owner, @Nullable Object subject, Runnable action) {
        network.sim.at(atNs, subject, () -> {
            if (owner == process) {
                runOrDefer(action, pendingTimers);
            }
        });
    }

    /**
     * Stops the process for that long, as a CPU limit or a garbage collection would. It runs nothing, and its sockets
     * fill up. Afterwards it first reads them, then runs the timers that are overdue. Pauses may overlap.
     */
    public void pause(long durationNs) {
        pauses++;
        network.sim.after(durationNs, () -> {
            pauses--;
            while (pauses == 0 && !(pendingReads.isEmpty() && pendingTimers.isEmpty())) {
                (pendingReads.isEmpty() ? pendingTimers : pendingReads).remove().run();
            }
        });
    }

    /** Ends the process and closes its sockets, without a word to anyone. The host is then ready for another. */
    public void killProcess() {
        process++;
        pendingReads.clear();
        pendingTimers.clear();
        tcpListeners.clear();
        List.copyOf(udpSockets.values()).forEach(SimUdpSocket::close);
        List.copyOf(tcpSockets).forEach(SimTcpSocket::discard);
    }

    /** Hands something that has arrived to the process, now or after a pause. */
    void read(Runnable handOver) {
        runOrDefer(handOver, pendingReads);
    }

    boolean isPaused() {
        return pauses > 0;
    }

    boolean hasAddress(InetAddress address) {
        return interfaceWith(address) != null || virtualAddresses.contains(address);
    }

    /** Where a packet leaves, or null if it cannot. */
    @Nullable
    LinkEnd egressFor(IpPacket packet) {
        InetAddress source = packet.source.getAddress();
        HostInterface via = interfaceWith(source);
        if (via == null && virtualAddresses.contains(source)) {
            via = routeTo(packet.destination.getAddress());
        }
        return via == null || firewall.test(packet) ? null : via.link.lowerEnd;
    }

    @Override
    List<InetAddress> addressesAt(LinkEnd end) {
        return interfaces.stream()
                .filter(candidate -> candidate.link == end.link)
                .flatMap(candidate -> candidate.addresses().stream())
                .toList();
    }

    @Override
    @Nullable
    LinkEnd forward(IpPacket packet, LinkEnd ingress) {
        return null;
    }

    @Override
    void receive(IpPacket packet, LinkEnd ingress) {
        if (packet.sentNs == network.sim.nowNs()) {
            // It has crossed only perfect lanes, so the sender's call has not returned yet.
            network.sim.after(0, () -> deliver(packet));
        } else {
            deliver(packet);
        }
    }

    private void deliver(IpPacket packet) {
        SimUdpSocket socket = udpSockets.get(packet.destination.getPort());
        if (socket != null && hasAddress(packet.destination.getAddress())) {
            socket.receive(packet);
        }
    }

    private void runOrDefer(Runnable action, Queue<Runnable> deferred) {
        if (isPaused()) {
            deferred.add(action);
        } else {
            action.run();
        }
    }

    private @Nullable HostInterface routeTo(InetAddress destination) {
        HostInterface route = routes.get(destination);
        if (route != null && route.sourceAddressFor(destination) != null) {
            return route;
        }
        for (HostInterface candidate : interfaces) {
            if (candidate.sourceAddressFor(destination) != null) {
                return candidate;
            }
        }
        return null;
    }

    private @Nullable HostInterface interfaceWith(InetAddress address) {
        for (HostInterface candidate : interfaces) {
            if (candidate.addresses().contains(address)) {
                return candidate;
            }
        }
        return null;
    }

    private int freePort() {
        for (int tries = 0; tries < Network.EPHEMERAL_PORTS; tries++) {
            int port = network.nextPort();
            if (!udpSockets.containsKey(port)) {
                return port;
            }
        }
        throw new AssertionError("the host has run out of ports, seed " + network.sim.seed);
    }
}
