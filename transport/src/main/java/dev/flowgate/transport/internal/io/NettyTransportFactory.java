package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.proxy.HttpProxyHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Opens the sockets with which an endpoint dials, on one event loop. */
@SuppressWarnings("FutureReturnValueIgnored") // A socket that fails to connect closes, and its transport with it.
final class NettyTransportFactory implements TransportFactory {
    private final EndpointLoop loop;
    private final boolean gso;
    private final TransportLog log;
    private final ProxyRoute proxy;

    NettyTransportFactory(EndpointLoop loop, boolean gso, TransportLog log, ProxyRoute proxy) {
        this.proxy = proxy;
        this.loop = loop;
        this.gso = gso;
        this.log = log;
    }

    @Override
    public Demultiplexer demultiplexer() {
        return loop.demultiplexer();
    }

    @Override
    public DatagramTransport connect(PathAddress.Kind kind, InetSocketAddress remote) {
        if (remote.isUnresolved() && !(kind == PathAddress.Kind.TCP && proxy.isSet())) {
            return new ClosedTransport(PathAddress.unbound(kind, remote)); // only a proxy can reach it
        }
        try {
            return switch (kind) {
                case UDP -> new DialledUdpTransport(loop, remote, gso, log);
                case TCP -> proxy.isSet() ? connectThroughProxy(remote) : connectTcp(remote);
            };
        } catch (IOException | ChannelException | UnsupportedOperationException e) {
            if (reachability(remote) != Reachability.NO_ROUTE) { // The caller decides whether to log a missing route.
                log.fault(NettyLoopContext.nowNs(), "socket", () -> "Cannot open a socket toward " + remote + ": " + e);
            }
            return new ClosedTransport(PathAddress.unbound(kind, remote));
        }
    }

    @Override
    public Reachability reachability(InetSocketAddress remote) {
        return proxy.isSet() || remote.isUnresolved()
                ? Reachability.ROUTABLE
                : RouteLookup.toward(remote).reachability();
    }

    @Override
    public @Nullable String proxyFailure() {
        return proxy.failure();
    }

    /** The path's remote end is the proxy. What is sent before the tunnel is open waits in the proxy's handler. */
    private DatagramTransport connectThroughProxy(InetSocketAddress remote) {
        HttpProxyHandler handler = proxy.newHandler();
        if (handler == null) {
            return new ClosedTransport(PathAddress.unbound(PathAddress.Kind.TCP, remote));
        }
        InetSocketAddress proxyAddress = handler.proxyAddress();
        SocketChannel channel = newTcpChannel();
        DatagramTransport transport = TcpTransport.proxied(channel, proxyAddress, loop);
        channel.pipeline().addFirst(handler);
        if (loop.eventLoop().register(channel).isSuccess()) {

            channel.connect(remote).addListener(connected -> {
                if (connected.isSuccess()) {
                    handler.connectFuture().addListener(tunnel -> proxy.onOutcome(proxyAddress, tunnel.cause()));
                } else {
                    proxy.onOutcome(proxyAddress, connected.cause());
                    channel.close();
                }
            });
        }
        return transport;
    }

    private SocketChannel newTcpChannel() {
        return loop.context().isEpoll() ? new EpollSocketChannel() : new NioSocketChannel();
    }

    private DatagramTransport connectTcp(InetSocketAddress remote) {
        SocketChannel channel = newTcpChannel();
        DatagramTransport transport = TcpTransport.dialled(channel, remote, loop);
        if (loop.eventLoop().register(channel).isSuccess()) {
            channel.connect(remote).addListener(connected -> {
                if (!connected.isSuccess()) {
                    channel.close();
                } else if (Objects.equals(channel.localAddress(), channel.remoteAddress())) {
                    // It connected to itself. A reset leaves nothing in TIME_WAIT on the peer's port.
                    channel.config().setOption(ChannelOption.SO_LINGER, 0);
                    channel.close();
                }
            });
        }
        return transport;
    }
}
