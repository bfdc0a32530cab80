package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.EventLoopGroup;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Where an endpoint listens: one port number, for UDP and for TCP. */
final class ListenSockets {
    private static final int BIND_SECONDS = 10;
    private static final int TRIES_FOR_ANY_PORT = 8;

    private final UdpServer udp;
    private final TcpServer tcp;
    private final List<Channel> acceptors = new ArrayList<>(1);
    private InetSocketAddress address;

    private ListenSockets(InetSocketAddress address, TransportLog log, List<EndpointLoop> loops, boolean gso) {
        this.address = address;
        udp = new UdpServer(address, loops, gso, log);
        tcp = new TcpServer(loops);
    }

    /** Blocks until the port is bound. Port 0 stands for any that is free for both protocols. */
    static ListenSockets open(
            InetSocketAddress wanted, TransportLog log, EventLoopGroup group, List<EndpointLoop> loops, boolean gso)
            throws IOException {
        InetSocketAddress local =
                wanted.isUnresolved() ? new InetSocketAddress(wanted.getHostString(), wanted.getPort()) : wanted;
        if (local.isUnresolved()) {
            throw new UnknownHostException(wanted.getHostString());
        }
        for (int tries = 1; ; tries++) {
            ListenSockets sockets = new ListenSockets(local, log, loops, gso);
            try {
                sockets.bind(group);
                return sockets;
            } catch (IOException e) {
                sockets.close().forEach(closed -> closed.awaitUninterruptibly(BIND_SECONDS, TimeUnit.SECONDS));
                if (local.getPort() != 0 || tries == TRIES_FOR_ANY_PORT) {
                    throw e;
                }
            }
        }
    }

    InetSocketAddress address() {
        return address;
    }

    List<ChannelFuture> close() {
        List<ChannelFuture> closes = new ArrayList<>(udp.close());
        acceptors.forEach(acceptor -> closes.add(acceptor.close()));
        tcp.closeUnauthenticated();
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
