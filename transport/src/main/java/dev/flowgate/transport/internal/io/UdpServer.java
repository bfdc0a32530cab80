package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Journal;
import dev.flowgate.transport.internal.node.Listener;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelFuture;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The listening UDP port. On epoll each event loop has a socket of its own, and the kernel spreads senders over them.
 *
 * <p>A socket on the wildcard address answers from whatever address the kernel likes, and a NAT or firewall drops an
 * answer from the wrong one. Netty cannot set the source of a datagram. So each local address gets sockets of its own:
 * those that the interfaces list, and any other to which a datagram turns out to have been sent.
 */
final class UdpServer {
    private static final Logger LOG = LoggerFactory.getLogger(UdpServer.class);
    private static final int MAX_ADDRESSES = 64;

    private final Map<Loop, Listener> listeners;
    private final List<Loop> loops;
    private final boolean gso;
    private final Journal journal;
    private final InetSocketAddress local;
    private final Binding main;
    private final Map<InetAddress, Binding> bindings = new ConcurrentHashMap<>();
    private boolean closed;

    UdpServer(InetSocketAddress local, Map<Loop, Listener> listeners, boolean gso, Journal journal) {
        this.local = local;
        this.listeners = listeners;
        this.gso = gso;
        this.journal = journal;
        List<Loop> all = List.copyOf(listeners.keySet());
        loops = all.get(0).isEpoll() ? all : all.subList(0, 1);
        main = new Binding(local.getAddress());
        bindings.put(local.getAddress(), main);
    }

    /** Binds the main sockets. */
    List<ChannelFuture> start() throws IOException {
        return main.bind();
    }

    /** Binds the addresses that interfaces have gained. This may block, so no event loop calls it. */
    List<ChannelFuture> scanInterfaces() {
        List<ChannelFuture> binds = new ArrayList<>();
        if (local.getAddress().isAnyLocalAddress()) {
            try {
                NetworkInterface.networkInterfaces()
                        .flatMap(NetworkInterface::inetAddresses)
                        .filter(address -> !address.isLinkLocalAddress())
                        .filter(address ->
                                address instanceof Inet4Address || local.getAddress() instanceof Inet6Address)
                        .forEach(address -> binds.addAll(add(address)));
            } catch (IOException e) {
                LOG.debug("The interfaces cannot be listed", e);
            }
        }
        return binds;
    }

    synchronized List<ChannelFuture> close() {
        closed = true;
        return bindings.values().stream()
                .flatMap(binding -> binding.sockets.stream())
                .map(owned -> owned.socket().close())
                .toList();
    }

    private synchronized List<ChannelFuture> add(InetAddress address) {
        if (closed || bindings.size() >= MAX_ADDRESSES || bindings.containsKey(address)) {
            return List.of();
        }
        Binding binding = new Binding(address);
        bindings.put(address, binding);
        try {
            return binding.bind();
        } catch (IOException | ChannelException e) {
            LOG.debug("Answers to {} will come from the wildcard socket", address, e);
            return List.of();
        }
    }

    private Binding bindingFor(DatagramPacket packet, Binding arrivedAt) {
        if (arrivedAt != main || !local.getAddress().isAnyLocalAddress() || packet.recipient() == null) {
            return arrivedAt;
        }
        InetAddress dialled = packet.recipient().getAddress();
        if (!dialled.isAnyLocalAddress() && !dialled.isMulticastAddress() && !bindings.containsKey(dialled)) {
            add(dialled);
        }
        return bindings.getOrDefault(dialled, main);
    }

    private record Owned(Loop loop, UdpSocket socket) {}

    /** The sockets of one local address. It supplies the calling loop's own, if that has one. */
    private final class Binding implements Supplier<UdpSocket> {
        private final InetAddress address;
        private final List<Owned> sockets = new CopyOnWriteArrayList<>();

        Binding(InetAddress address) {
            this.address = address;
        }

        List<ChannelFuture> bind() throws IOException {
            List<ChannelFuture> binds = new ArrayList<>();
            for (Loop loop : loops) {
                Listener listener = listeners.getOrDefault(
                        loop, listeners.values().iterator().next());
                UdpSocket socket =
                        new UdpSocket(UdpChannels.make(loop.isEpoll(), address, true), gso, journal, packet -> {
                            UdpRoute route = new UdpRoute(bindingFor(packet, this), packet.sender(), false);
                            loop.deliver(listener, route, packet.content());
                        });
                binds.add(socket.start(loop, new InetSocketAddress(address, local.getPort())));
                sockets.add(new Owned(loop, socket));
            }
            return binds;
        }

        @Override
        public UdpSocket get() {
            UdpSocket found = null;
            for (Owned owned : sockets) {
                if (found == null || owned.loop().loop().inEventLoop()) {
                    found = owned.socket();
                }
            }
            return found != null && (found.isOpen() || this == main) ? found : main.get();
        }
    }
}
