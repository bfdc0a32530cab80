package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.Node;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoopGroup;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Where an endpoint listens: one port number, for UDP and for TCP. */
final class ListenSockets {
    private static final int BIND_SECONDS = 10;
    private static final int TRIES_FOR_ANY_PORT = 8;

    private final Map<NettyLoopContext, Demultiplexer> listeners;
    private final UdpServer udp;
    private final TcpServer tcp;
    private final List<Channel> acceptors = new ArrayList<>(1);
    private InetSocketAddress address;

    private ListenSockets(InetSocketAddress address, Node node, List<NettyLoopContext> loops, boolean gso) {
        this.address = address;
        listeners = new LinkedHashMap<>();
        loops.forEach(loop -> listeners.put(loop, new Demultiplexer(node, loop)));
        udp = new UdpServer(address, listeners, gso, node.journal());
        tcp = new TcpServer(listeners);
    }

    /** Blocks until the port is bound. Port 0 stands for any that is free for both protocols. */
    static ListenSockets open(
            InetSocketAddress wanted, Node node, EventLoopGroup group, List<NettyLoopContext> loops, boolean gso)
            throws IOException {
        InetSocketAddress local =
                wanted.isUnresolved() ? new InetSocketAddress(wanted.getHostString(), wanted.getPort()) : wanted;
        if (local.isUnresolved()) {
            throw new UnknownHostException(wanted.getHostString());
        }
        for (int tries = 1; ; tries++) {
            ListenSockets port = new ListenSockets(local, node, loops, gso);
            try {
                port.bind(group);
                return port;
            } catch (IOException e) {
                port.close().forEach(closed -> closed.awaitUninterruptibly(BIND_SECONDS, TimeUnit.SECONDS));
                if (local.getPort() != 0 || tries == TRIES_FOR_ANY_PORT) {
                    throw e;
                }
            }
        }
    }

    InetSocketAddress address() {
        return address;
    }

    /** Has each loop close its links. That comes first, since they say goodbye through the sockets. */
    void closeLinks() {
        listeners.forEach((loop, listener) -> loop.execute(listener::close));
    }

    List<ChannelFuture> close() {
        List<ChannelFuture> closes = new ArrayList<>(udp.close());
        acceptors.forEach(acceptor -> closes.add(acceptor.close()));
        tcp.closeStrangers();
        return closes;
    }

    private void bind(EventLoopGroup group) throws IOException {
        InetSocketAddress bound;
        try {
            bound = udp.start();
        } catch (IOException e) {
            throw failure("UDP", address, e);
        }
        address = new InetSocketAddress(address.getAddress(), bound.getPort());
        acceptors.add(await(tcp.start(group, bound), "TCP"));
    }

    private Channel await(ChannelFuture bind, String protocol) throws IOException {
        if (!bind.awaitUninterruptibly(BIND_SECONDS, TimeUnit.SECONDS)) {
            throw failure(protocol, address, new IOException("the event loop does not answer"));
        }
        if (!bind.isSuccess()) {
            throw failure(protocol, address, bind.cause());
        }
        return bind.channel();
    }

    private static BindException failure(String protocol, InetSocketAddress local, Throwable cause) {
        BindException failure = new BindException("cannot listen on " + protocol + " "
                + NetUtil.toSocketAddressString(local) + ": " + cause.getMessage());
        failure.initCause(cause);
        return failure;
    }
}
