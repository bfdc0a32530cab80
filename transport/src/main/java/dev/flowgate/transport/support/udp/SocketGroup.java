package dev.flowgate.transport.support.udp;

import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramChannel;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sockets of one local address and port, one for each of the given event loops. No other process can bind over
 * them.
 *
 * <p>Linux lets a socket bind over another if both have SO_REUSEADDR at that moment, so that option is on only while
 * the group binds. SO_REUSEPORT must stay on, or the kernel stops spreading senders over the sockets. That would let
 * any process of the same user join, except that the kernel checks a new bind against the newest socket on the address.
 * So a group of several sockets binds a guard last: a socket with neither option, which is connected to itself and
 * therefore receives nothing.
 */
final class SocketGroup<S> {
    private static final Logger LOG = LoggerFactory.getLogger(SocketGroup.class);

    private record Member<S>(EventLoop loop, DatagramChannel channel, S socket) {}

    private final InetAddress address;
    private final List<Member<S>> members = new ArrayList<>(1);
    private final List<DatagramChannel> channels = new ArrayList<>(1);
    private @Nullable Closeable guard;
    private int port;
    private volatile boolean used = true;

    SocketGroup(InetAddress address) {
        this.address = address;
    }

    InetAddress address() {
        return address;
    }

    int port() {
        return port;
    }

    /**
     * Opens and binds the sockets, or throws and leaves none open.
     *
     * @param wildcard our wildcard socket on that port. Without one, the port must be free on this address.
     */
    void bind(
            int wantedPort,
            List<EventLoop> loops,
            @Nullable SocketGroup<S> wildcard,
            BiFunction<DatagramChannel, EventLoop, S> initializer)
            throws IOException {
        port = wantedPort;
        try {
            for (EventLoop loop : loops) {
                channels.add(DatagramChannels.open(loop, address));
            }
            bindChannels(wildcard);
            channels.replaceAll(DatagramChannels::afterBind);
            for (int i = 0; i < loops.size(); i++) {
                members.add(
                        new Member<>(loops.get(i), channels.get(i), initializer.apply(channels.get(i), loops.get(i))));
            }
        } catch (IOException | RuntimeException e) {
            closeUnregistered();
            throw e;
        }
    }

    /** Starts reading. On a loop's own thread, that loop's socket is ready when this returns. */
    List<ChannelFuture> register() {
        return members.stream()
                .map(member -> member.loop().register(member.channel()))
                .toList();
    }

    /** The calling loop's socket, or else another one that is ready. */
    @Nullable
    S socket() {
        S other = null;
        for (int i = 0; i < members.size(); i++) {
            Member<S> member = members.get(i);
            if (member.channel().isRegistered()) {
                if (member.loop().inEventLoop()) {
                    return member.socket();
                }
                other = member.socket();
            }
        }
        return other;
    }

    void markUsed() {
        if (!used) {
            used = true;
        }
    }

    /** Whether a datagram has arrived since the last call. */
    boolean takeUsed() {
        boolean wasUsed = used;
        used = false;
        return wasUsed;
    }

    /** Closes sockets for which {@link #register} was called. */
    List<ChannelFuture> close() {
        closeGuard();
        return channels.stream()
                .filter(DatagramChannel::isOpen)
                .map(DatagramChannel::close)
                .toList();
    }

    private void closeUnregistered() {
        closeGuard();
        channels.forEach(channel -> channel.unsafe().closeForcibly());
    }

    private void bindChannels(@Nullable SocketGroup<S> wildcard) throws IOException {
        List<DatagramChannel> sharing = new ArrayList<>(channels);
        List<DatagramChannel> unbound = channels;
        if (wildcard == null) {
            // Without a reuse option, this bind fails if anybody has the port.
            port = DatagramChannels.bind(channels.get(0), new InetSocketAddress(address, port));
            unbound = channels.subList(1, channels.size());
        } else {
            sharing.addAll(wildcard.channels);
        }
        if (unbound.isEmpty()) {
            return;
        }
        InetSocketAddress local = new InetSocketAddress(address, port);
        boolean several = channels.size() > 1;
        try {
            for (DatagramChannel channel : sharing) {
                DatagramChannels.setReuseAddress(channel, true);
            }
            for (int i = 0; several && i < channels.size(); i++) {
                DatagramChannels.setReusePort(channels.get(i));
            }
            for (DatagramChannel channel : unbound) {
                DatagramChannels.bind(channel, local);
            }
            if (several) {
                bindGuard(local);
            }
        } finally {
            for (DatagramChannel channel : sharing) {
                DatagramChannels.setReuseAddress(channel, false);
            }
        }
    }

    private void bindGuard(InetSocketAddress local) throws IOException {
        var socket = DatagramChannels.openPlain(address);
        guard = socket;
        socket.setOption(StandardSocketOptions.SO_REUSEADDR, true)
                .bind(local)
                .setOption(StandardSocketOptions.SO_REUSEADDR, false);
        try {
            socket.connect(local);
        } catch (IOException e) {
            // With ip_nonlocal_bind, the host may not have the address yet. An unconnected guard would take datagrams.
            LOG.debug("Processes of this user can join the sockets on {}", local, e);
            closeGuard();
        }
    }

    private void closeGuard() {
        try {
            if (guard != null) {
                guard.close();
            }
        } catch (IOException e) {
            LOG.debug("A socket on {} did not close", address, e);
        }
    }
}
