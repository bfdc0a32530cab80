package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;

import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One end of an ideal TCP connection, which carries whole messages. It keeps their order, loses none, and fills the
 * slowest lane on its route without building a queue. Of a lane's settings it obeys only the capacity, the delay and
 * {@link Lane#down}. It stalls while a lane is down or an end lacks its address, and never times out once it is open.
 */
public final class SimTcpSocket {
    /** The size of the send buffer, and of the receive buffer. */
    static final int BUFFER_BYTES = 128 * 1024;

    static final long CONNECT_TIMEOUT_NS = seconds(30);
    private static final long RETRANSMISSION_NS = ms(200);

    // Markers among the messages, compared by identity.
    private static final byte[] OPEN = {};
    private static final byte[] CLOSE = {};

    public final InetSocketAddress local;
    public final InetSocketAddress remote;
    public Consumer<byte[]> onMessage = message -> {};
    /** Runs when the connection is refused, times out, or is closed or reset by the other end. */
    public Runnable onClosed = () -> {};

    /** The other end, and the way there. */
    private record Connection(SimTcpSocket other, TcpRoute route) {}

    private final Host host;
    private final Simulator sim;
    private final Queue<byte[]> unsent = new ArrayDeque<>();
    private @Nullable Connection connection;
    private int unsentBytes;
    private int unreadBytes;
    private long nextSendNs;
    private long lastArrivalNs;
    private boolean sendScheduled;
    private boolean closed;

    private SimTcpSocket(Host host, InetSocketAddress local, InetSocketAddress remote) {
        this.host = host;
        this.sim = host.network.sim;
        this.local = local;
        this.remote = remote;
    }

    static SimTcpSocket connect(Host host, InetSocketAddress local, InetSocketAddress remote) {
        SimTcpSocket client = new SimTcpSocket(host, local, remote);
        host.tcpSockets.add(client);
        long nowNs = client.sim.nowNs();
        IpPacket first = new IpPacket(IpPacket.Protocol.TCP, local, remote, OPEN, nowNs);
        LinkEnd egress = host.egressFor(first);
        TcpRoute route = egress == null ? null : TcpRoute.find(first, egress);
        if (route == null) {
            host.at(egress == null ? nowNs : nowNs + CONNECT_TIMEOUT_NS, client::closeFromOutside);
            return client;
        }
        SimTcpSocket server = new SimTcpSocket(route.destination(), first.destination, first.source);
        TcpRoute back = route.reversed();
        client.connection = new Connection(server, route);
        server.connection = new Connection(client, back);
        client.nextSendNs = nowNs + route.delayNs() + back.delayNs();
        if (server.host.tcpListeners.containsKey(server.local.getPort())) {
            client.enqueue(OPEN);
        } else {
            server.closed = true;
            host.at(client.nextSendNs, client::closeFromOutside);
        }
        return client;
    }

    public boolean isOpen() {
        return !closed;
    }

    /** Whether the send buffer has room. What is sent without room is queued all the same. */
    public boolean isWritable() {
        return unsentBytes < BUFFER_BYTES;
    }

    /** Sends a message, and keeps the array. */
    public void send(byte[] message) {
        if (!closed) {
            enqueue(message);
        }
    }

    /** Closes the connection after what was sent. If the connection stalls first, the other end is not told. */
    public void close() {
        send(CLOSE);
        closed = true;
        host.tcpSockets.remove(this);
    }

    /** Closes this end alone. The other end gets a reset when it next sends. */
    void discard() {
        closed = true;
        unsent.clear();
        unreadBytes = 0;
        host.tcpSockets.remove(this);
        if (connection != null) {
            connection.other().scheduleSend();
        }
    }

    private void closeFromOutside() {
        if (!closed) {
            discard();
            onClosed.run();
        }
    }

    private void enqueue(byte[] message) {
        unsent.add(message);
        unsentBytes += message.length;
        scheduleSend();
    }

    private void scheduleSend() {
        Connection open = connection;
        if (open != null && !sendScheduled && !unsent.isEmpty() && open.other().unreadBytes < BUFFER_BYTES) {
            sendScheduled = true;
            sim.at(nextSendNs, () -> {
                sendScheduled = false;
                sendNext(open.other(), open.route());
                scheduleSend();
            });
        }
    }

    private void sendNext(SimTcpSocket other, TcpRoute route) {
        if (!route.isWorking() || !hasAddress() || !other.hasAddress()) {
            nextSendNs = sim.nowNs() + RETRANSMISSION_NS;
            if (closed) {
                unsent.clear();
            }
        } else if (!unsent.isEmpty()) {
            byte[] message = unsent.remove();
            unsentBytes -= message.length;
            nextSendNs = sim.nowNs() + route.occupy(message.length);
            lastArrivalNs = Math.max(lastArrivalNs, nextSendNs + route.delayNs());
            sim.at(lastArrivalNs, () -> other.arrive(message));
        }
    }

    private boolean hasAddress() {
        return host.hasAddress(local.getAddress());
    }

    private void arrive(byte[] message) {
        Connection open = Objects.requireNonNull(connection);
        if (message == OPEN) {
            host.tcpSockets.add(this);
            closed = !host.tcpListeners.containsKey(local.getPort());
        }
        if (closed) {
            host.tcpSockets.remove(this);
            open.other().host.at(sim.nowNs() + open.route().delayNs(), open.other()::closeFromOutside);
            return;
        }
        unreadBytes += message.length;
        host.read(() -> {
            unreadBytes -= message.length;
            open.other().scheduleSend();
            handOver(message);
        });
    }

    private void handOver(byte[] message) {
        if (message == OPEN) {
            Objects.requireNonNull(host.tcpListeners.get(local.getPort())).accept(this);
        } else if (message == CLOSE) {
            closeFromOutside();
        } else if (!closed) {
            onMessage.accept(message);
        }
    }
}
