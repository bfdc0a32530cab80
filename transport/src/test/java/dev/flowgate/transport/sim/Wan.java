package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.PathAddress.Kind;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;

/** The network between sites that dial, behind a NAT, and sites that listen. It carries UDP and TCP. */
public final class Wan {
    /** From those that dial. */
    public final Lane up;

    public final Lane down;
    /** The NAT's ports are the sockets' own, XORed with this. Changing it rebinds them all. */
    public int nat;
    /** If set, replaces the address of every site that dials. */
    public String natHost;

    public final Map<InetSocketAddress, Site> listeners = new HashMap<>();

    /** Addresses that pass each sender on to one of several sites, picked by its port. */
    public final Map<InetSocketAddress, List<Site>> balancers = new HashMap<>();

    /** The balancers' choices, which last until a test clears them. */
    public final Map<InetSocketAddress, Site> pins = new HashMap<>();

    private final Simulator sim;
    private final Map<InetSocketAddress, UdpSocket> outside = new HashMap<>();
    private final Set<DatagramTransport> open = new HashSet<>();
    private int nextPort = 20_000;
    private int deadBelowPort;

    public Wan(Simulator sim) {
        this.sim = sim;
        up = new Lane(sim);
        down = new Lane(sim);
    }

    public void set(Consumer<Lane> both) {
        both.accept(up);
        both.accept(down);
    }

    /** From now on nothing passes for the sockets that exist, as if their NAT entries had gone bad. */
    public void killPorts() {
        deadBelowPort = nextPort;
    }

    public int newestPort() {
        return nextPort - 1;
    }

    /** How many sockets and connections the dialling sites hold. */
    public int openSockets() {
        return open.size();
    }

    /** The transport on which a listener would answer that address. */
    public DatagramTransport routeTo(InetSocketAddress address) {
        return new UdpAnswer(this, PathAddress.unbound(Kind.UDP, address));
    }

    public TransportFactory networkOf(Site site) {
        Demultiplexer demultiplexer = site.demultiplexer(site.address);
        return new TransportFactory() {
            @Override
            public Demultiplexer demultiplexer() {
                return demultiplexer;
            }

            @Override
            public DatagramTransport connect(Kind kind, InetSocketAddress remote) {
                PathAddress address =
                        new PathAddress(kind, new InetSocketAddress(site.address.getAddress(), nextPort++), remote);
                DatagramTransport transport =
                        kind == Kind.TCP ? connectTcp(demultiplexer, address) : new UdpSocket(demultiplexer, address);
                open.add(transport);
                return transport;
            }
        };
    }

    private Site siteAt(InetSocketAddress address, InetSocketAddress sender) {
        List<Site> sites = balancers.get(address);
        return sites == null
                ? listeners.get(address)
                : pins.computeIfAbsent(sender, unused -> sites.get(sim.random.nextInt(sites.size())));
    }

    private InetSocketAddress translate(InetSocketAddress local) {
        return new InetSocketAddress(natHost == null ? local.getHostString() : natHost, local.getPort() ^ nat);
    }

    private static void split(DatagramBatch batch, Consumer<byte[]> each) {
        for (int i = 0; i < batch.count(); i++) {
            each.accept(batch.copyOf(i));
        }
    }

    private DatagramTransport connectTcp(Demultiplexer receiver, PathAddress address) {
        InetSocketAddress from = translate(address.local());
        Site site = siteAt(address.remote(), from);
        long readyNs = sim.nowNs() + up.delayNs + down.delayNs;
        TcpEnd client = new TcpEnd(address, receiver, up, readyNs);
        if (site == null || site.host().dead) {
            sim.at(readyNs, client::fail);
        } else {
            client.other =
                    new TcpEnd(new PathAddress(Kind.TCP, site.address, from), site.demultiplexer(from), down, readyNs);
            client.other.other = client;
        }
        return client;
    }

    private interface Udp extends DatagramTransport {
        @Override
        default boolean isAccepted() {
            return this instanceof UdpAnswer;
        }

        @Override
        default boolean canProbeSize() {
            return true;
        }

        @Override
        default boolean isWritable() {
            return true;
        }
    }

    private final class UdpSocket implements Udp {
        private final SimHost host;
        private final InetSocketAddress local;
        private final InetSocketAddress remote;
        private final Demultiplexer receiver;

        UdpSocket(Demultiplexer receiver, PathAddress address) {
            this.host = (SimHost) receiver.context();
            this.local = address.local();
            this.remote = address.remote();
            this.receiver = receiver;
        }

        @Override
        public PathAddress address() {
            return new PathAddress(Kind.UDP, local, remote);
        }

        @Override
        public boolean isOpen() {
            return open.contains(this);
        }

        @Override
        public void send(DatagramBatch batch) {
            if (!isOpen() || local.getPort() < deadBelowPort) {
                return;
            }
            InetSocketAddress from = translate(local);
            outside.put(from, this);
            split(
                    batch,
                    datagram -> up.send(datagram, arrived -> {
                        Site site = siteAt(remote, from);
                        if (site != null && !site.host().dead) {
                            site.demultiplexer(from).receive(sim.nowNs(), routeTo(from), DatagramBatch.of(arrived));
                        }
                    }));
        }

        @Override
        public void close() {
            open.remove(this);
        }

        void arrive(InetSocketAddress to, byte[] datagram) {
            if (isOpen()
                    && !host.dead
                    && local.getPort() >= deadBelowPort
                    && translate(local).equals(to)) {
                receiver.receive(sim.nowNs(), this, DatagramBatch.of(datagram));
            }
        }
    }

    private record UdpAnswer(Wan wan, PathAddress address) implements Udp {
        @Override
        public boolean isOpen() {
            return true;
        }

        @Override
        public void send(DatagramBatch batch) {
            split(
                    batch,
                    datagram -> wan.down.send(datagram, arrived -> {
                        UdpSocket socket = wan.outside.get(address.remote());
                        if (socket != null) {
                            socket.arrive(address.remote(), arrived);
                        }
                    }));
        }

        @Override
        public void close() {}
    }

    /** An ideal TCP: it keeps order, loses nothing, fills the lane without a queue, and stalls while that is down. */
    private final class TcpEnd implements DatagramTransport {
        private static final int BUFFER_BYTES = 128 * 1024;

        private final SimHost host;
        private final PathAddress address;
        private final Demultiplexer receiver;
        private final Lane lane;
        private final Queue<byte[]> unsent = new ArrayDeque<>();
        private TcpEnd other;
        private long readyNs;
        private int unsentBytes;
        private boolean closed;
        private Runnable onClosed = () -> {};

        TcpEnd(PathAddress address, Demultiplexer receiver, Lane lane, long readyNs) {
            this.host = (SimHost) receiver.context();
            this.address = address;
            this.receiver = receiver;
            this.lane = lane;
            this.readyNs = readyNs;
        }

        @Override
        public PathAddress address() {
            return address;
        }

        @Override
        public boolean isAccepted() {
            return lane == down;
        }

        @Override
        public void attach(MemoryAccount account, Runnable newOnClosed) {
            onClosed = newOnClosed;
        }

        @Override
        public boolean canProbeSize() {
            return false;
        }

        @Override
        public boolean isOpen() {
            return !closed;
        }

        @Override
        public boolean isWritable() {
            return unsentBytes < BUFFER_BYTES;
        }

        @Override
        public void send(DatagramBatch batch) {
            if (closed || other == null) {
                return;
            }
            if (unsent.isEmpty()) {
                sim.at(readyNs, this::pump);
            }
            split(batch, unsent::add);
            unsentBytes += batch.length();
        }

        @Override
        public void close() {
            if (!closed && other != null && !lane.down) {
                sim.after(2 * lane.delayNs + lane.backlogNs(), other::fail);
            }
            closed = true;
            open.remove(this);
        }

        private void fail() {
            if (!closed && !host.dead) {
                close();
                onClosed.run();
            }
        }

        private void pump() {
            if (up.down || down.down) {
                if (!closed) {
                    sim.after(ms(200), this::pump);
                }
                return;
            }
            byte[] datagram = unsent.remove();
            unsentBytes -= datagram.length;
            lane.bytes += datagram.length;
            sim.at(lane.occupy(datagram.length), () -> other.arrive(datagram));
            readyNs = sim.nowNs() + lane.backlogNs();
            if (!unsent.isEmpty()) {
                sim.at(readyNs, this::pump);
            }
        }

        private void arrive(byte[] datagram) {
            if (host.dead) {
                sim.after(lane.delayNs, other::fail);
            } else if (!closed) {
                receiver.receive(sim.nowNs(), this, DatagramBatch.of(datagram));
            }
        }
    }
}
