package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.node.DatagramReceiver;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.path.DatagramTransport;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Arrays;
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

    /** The route on which a listener would answer that address. */
    public DatagramTransport routeTo(InetSocketAddress address) {
        return new UdpAnswer(this, address);
    }

    public TransportFactory networkOf(Site site) {
        SimHost host = site.host();
        return new TransportFactory() {
            @Override
            public LoopContext host() {
                return host;
            }

            @Override
            public DatagramTransport connect(InetSocketAddress address, boolean overTcp, DatagramReceiver receiver) {
                InetSocketAddress local = new InetSocketAddress(site.address.getAddress(), nextPort++);
                DatagramTransport route = overTcp
                        ? connectTcp(host, local, address, receiver)
                        : new UdpSocket(host, local, address, receiver);
                open.add(route);
                return route;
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

    private static void split(byte[] datagrams, int length, int datagramBytes, Consumer<byte[]> each) {
        for (int at = 0; at < length; at += datagramBytes) {
            each.accept(Arrays.copyOfRange(datagrams, at, Math.min(length, at + datagramBytes)));
        }
    }

    private DatagramTransport connectTcp(
            SimHost host, InetSocketAddress local, InetSocketAddress address, DatagramReceiver receiver) {
        Site site = siteAt(address, translate(local));
        long readyNs = sim.nowNs() + up.delayNs + down.delayNs;
        TcpEnd client = new TcpEnd(host, address, receiver, up, readyNs);
        if (site == null || site.host().dead) {
            sim.at(readyNs, client::fail);
        } else {
            client.other = new TcpEnd(site.host(), translate(local), site.listener(translate(local)), down, readyNs);
            client.other.other = client;
        }
        return client;
    }

    private interface Udp extends DatagramTransport {
        @Override
        default boolean isStream() {
            return false;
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
        private final DatagramReceiver receiver;

        UdpSocket(SimHost host, InetSocketAddress local, InetSocketAddress remote, DatagramReceiver receiver) {
            this.host = host;
            this.local = local;
            this.remote = remote;
            this.receiver = receiver;
        }

        @Override
        public InetSocketAddress remote() {
            return remote;
        }

        @Override
        public boolean isOpen() {
            return open.contains(this);
        }

        @Override
        public void send(byte[] datagrams, int length, int datagramBytes) {
            if (!isOpen() || local.getPort() < deadBelowPort) {
                return;
            }
            InetSocketAddress from = translate(local);
            outside.put(from, this);
            split(
                    datagrams,
                    length,
                    datagramBytes,
                    datagram -> up.send(datagram, arrived -> {
                        Site site = siteAt(remote, from);
                        if (site != null && !site.host().dead) {
                            site.listener(from).receive(sim.nowNs(), routeTo(from), arrived, arrived.length);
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
                receiver.receive(sim.nowNs(), this, datagram, datagram.length);
            }
        }
    }

    private record UdpAnswer(Wan wan, InetSocketAddress remote) implements Udp {
        @Override
        public boolean isOpen() {
            return true;
        }

        @Override
        public void send(byte[] datagrams, int length, int datagramBytes) {
            split(
                    datagrams,
                    length,
                    datagramBytes,
                    datagram -> wan.down.send(datagram, arrived -> {
                        UdpSocket socket = wan.outside.get(remote);
                        if (socket != null) {
                            socket.arrive(remote, arrived);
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
        private final InetSocketAddress remote;
        private final DatagramReceiver receiver;
        private final Lane lane;
        private final Queue<byte[]> unsent = new ArrayDeque<>();
        private TcpEnd other;
        private long readyNs;
        private int unsentBytes;
        private boolean closed;

        TcpEnd(SimHost host, InetSocketAddress remote, DatagramReceiver receiver, Lane lane, long readyNs) {
            this.host = host;
            this.remote = remote;
            this.receiver = receiver;
            this.lane = lane;
            this.readyNs = readyNs;
        }

        @Override
        public InetSocketAddress remote() {
            return remote;
        }

        @Override
        public boolean isStream() {
            return true;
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
        public void send(byte[] datagrams, int length, int datagramBytes) {
            if (closed || other == null) {
                return;
            }
            if (unsent.isEmpty()) {
                sim.at(readyNs, this::pump);
            }
            split(datagrams, length, datagramBytes, unsent::add);
            unsentBytes += length;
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
                receiver.onRouteClosed();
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
                receiver.receive(sim.nowNs(), this, datagram, datagram.length);
            }
        }
    }
}
