package dev.flowgate.transport.support.udp;

import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoop;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A listening UDP port that replies from the address to which a datagram was sent, and over which no other process can
 * bind. Any thread may call it, but {@link #bind} blocks.
 *
 * <p>{@code 0.0.0.0} and {@code ::} mean the same: every address of both families, or of IPv4 if the process has no
 * IPv6. A wildcard socket replies from an address that the kernel chooses, and Netty cannot set a datagram's source. A
 * NAT or a connected client drops a reply from the wrong address. So each local address gets its own sockets beside the
 * wildcard socket, for as long as the host has that address. The local addresses are those <em>listed</em> on the
 * interfaces and, on epoll, the IPv4 addresses <em>learned</em> from datagrams that reach the wildcard socket, such as
 * 127.0.0.2.
 *
 * @param <S> what the caller keeps for each socket
 */
public final class UdpPort<S> {
    private static final Logger LOG = LoggerFactory.getLogger(UdpPort.class);
    private static final int MAX_LEARNED = 64;
    private static final int REGISTER_SECONDS = 10;

    /** Prepares a port's sockets. It is called on any thread, also on event loops, and must not block. */
    @FunctionalInterface
    public interface Initializer<S> {
        /**
         * Sets the options and handlers of a channel that is bound, but not yet registered.
         *
         * @param address the address that it is bound to
         * @param destination maps a datagram that this channel has read to the address whose {@link #socket} should
         *     reply. That is the wildcard if the datagram's destination is unknown or has no socket.
         */
        S init(
                DatagramChannel channel,
                EventLoop loop,
                InetAddress address,
                Function<DatagramPacket, InetAddress> destination);
    }

    private final InetSocketAddress requested;
    private final List<EventLoop> loops;
    private final Initializer<S> initializer;
    private final LocalAddresses localAddresses;
    private final Consumer<Set<InetAddress>> subscriber = this::onAddressScan;
    private final Map<InetAddress, SocketGroup<S>> groups = new ConcurrentHashMap<>();
    private final Set<InetAddress> learned = new HashSet<>();

    /** Addresses that could not be learned. They are not tried again before the next scan. */
    private final Set<InetAddress> unbindable = new HashSet<>();

    private volatile @Nullable SocketGroup<S> main;
    private boolean closed;

    /**
     * Makes a port that is not bound yet.
     *
     * @param address a resolved address. Port 0 means any free port.
     * @param loops on epoll, each loop gets a socket on each address, and the kernel spreads senders over them. NIO and
     *     the wildcard socket use only the first loop.
     */
    public UdpPort(InetSocketAddress address, List<EventLoop> loops, Initializer<S> initializer) {
        this(address, loops, initializer, LocalAddresses.OF_HOST);
    }

    UdpPort(
            InetSocketAddress address,
            List<EventLoop> loops,
            Initializer<S> initializer,
            LocalAddresses localAddresses) {
        this.requested = address;
        this.loops = DatagramChannels.isEpoll(loops.get(0)) ? List.copyOf(loops) : List.of(loops.get(0));
        this.initializer = initializer;
        this.localAddresses = localAddresses;
    }

    /** Blocks until the port listens. Call it once. If it throws, the port is closed. */
    public void bind() throws IOException {
        boolean wildcard = requested.getAddress().isAnyLocalAddress();
        SocketGroup<S> group = new SocketGroup<>(wildcard ? DatagramChannels.wildcard() : requested.getAddress());
        bind(group, requested.getPort(), wildcard ? loops.subList(0, 1) : loops, null);
        main = group;
        groups.put(group.address(), group);
        for (ChannelFuture registered : group.register()) {
            if (!registered.awaitUninterruptibly(REGISTER_SECONDS, TimeUnit.SECONDS) || !registered.isSuccess()) {
                close();
                throw new IOException("the event loop does not answer", registered.cause());
            }
        }
        if (wildcard) {
            localAddresses.subscribe(subscriber);
        }
    }

    /** Where the port is bound. For either wildcard that is {@code ::} with IPv6, and {@code 0.0.0.0} without. */
    public InetSocketAddress localAddress() {
        return new InetSocketAddress(main().address(), main().port());
    }

    /**
     * The socket that sends from an address: the calling event loop's own, if it has one. Call this for each send,
     * because an address that is removed and added again has new sockets.
     *
     * @return null while the host lacks that address, and once the port is closed
     */
    public @Nullable S socket(InetAddress address) {
        SocketGroup<S> group = groups.get(address);
        return group == null ? null : group.socket();
    }

    /** Closes all sockets, and returns their close futures. */
    public List<ChannelFuture> close() {
        localAddresses.unsubscribe(subscriber);
        List<ChannelFuture> closes = new ArrayList<>();
        synchronized (this) {
            if (!closed) {
                closed = true;
                groups.values().forEach(group -> closes.addAll(group.close()));
            }
        }
        return closes;
    }

    private SocketGroup<S> main() {
        return Objects.requireNonNull(main, "the port is not bound");
    }

    private void bind(SocketGroup<S> group, int port, List<EventLoop> onLoops, @Nullable SocketGroup<S> wildcard)
            throws IOException {
        InetAddress address = group.address();
        group.bind(port, onLoops, wildcard, (channel, loop) -> {
            if (address.isAnyLocalAddress() && channel instanceof EpollDatagramChannel) {
                channel.config().setOption(EpollChannelOption.IP_RECVORIGDSTADDR, true);
                return initializer.init(channel, loop, address, this::destinationAtWildcard);
            }
            return initializer.init(channel, loop, address, packet -> {
                group.markUsed();
                return address;
            });
        });
    }

    private InetAddress destinationAtWildcard(DatagramPacket packet) {
        InetAddress destination =
                packet.recipient() == null ? null : packet.recipient().getAddress();
        boolean unicastIpv4 = destination instanceof Inet4Address
                && !destination.isAnyLocalAddress()
                && !destination.isMulticastAddress();
        return destination != null && unicastIpv4 && learn(destination) ? destination : main().address();
    }

    /** Returns whether the address has sockets now. */
    private synchronized boolean learn(InetAddress address) {
        if (groups.containsKey(address)) {
            return true;
        }
        if (closed || learned.size() + unbindable.size() >= MAX_LEARNED || unbindable.contains(address)) {
            return false;
        }
        // A socket on a broadcast address would get a second copy of what the wildcard socket gets.
        boolean added = LocalAddresses.isUnicastOfHost(address) && add(address);
        (added ? learned : unbindable).add(address);
        return added;
    }

    /**
     * Opens sockets for new addresses and closes those of removed ones. If the table of learned addresses is full, it
     * also closes the unused ones.
     */
    private synchronized void onAddressScan(Set<InetAddress> listed) {
        if (closed) {
            return;
        }
        boolean full = learned.size() + unbindable.size() >= MAX_LEARNED;
        unbindable.clear();
        learned.removeAll(listed);
        for (SocketGroup<S> group : List.copyOf(groups.values())) {
            InetAddress address = group.address();
            if (address.isAnyLocalAddress() || listed.contains(address)) {
                continue;
            }
            boolean needed = group.takeUsed() || !full;
            if (!learned.contains(address) || !needed || LocalAddresses.isRemoved(address)) {
                learned.remove(address);
                groups.remove(address);
                group.close();
            }
        }
        for (InetAddress address : listed) {
            if (!groups.containsKey(address)) {
                add(address);
            }
        }
    }

    private boolean add(InetAddress address) {
        SocketGroup<S> group = new SocketGroup<>(address);
        try {
            bind(group, main().port(), loops, main());
        } catch (IOException e) {
            LOG.debug("Until it can be bound, {} is answered from the wildcard socket", address, e);
            return false;
        }
        groups.put(address, group);
        group.register();
        return true;
    }
}
