package dev.flowgate.gateway.socket;

import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.resolver.NoopAddressResolverGroup;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.EventExecutor;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.netty.Connection;
import reactor.netty.transport.ClientTransport;

/** One Reactor Netty client for each event loop, all with the same remote IP address and port. */
public final class PerLoopClients<T extends ClientTransport<T, ?>> {
    private final Map<EventExecutor, T> byLoop = new HashMap<>();
    private final InetSocketAddress address;

    /** @param ip an IP address, never a host name */
    public PerLoopClients(T template, String ip, int port, EventLoops loops) {
        if (!NetUtil.isValidIpV4Address(ip) && !NetUtil.isValidIpV6Address(ip)) {
            throw new IllegalArgumentException(ip + " is not an IP address");
        }
        InetSocketAddress remote = new InetSocketAddress(ip, port);
        this.address = remote;
        // Without a resolver, runOn builds Netty's own. That loads slowly, and warns on a host without resolv.conf.
        T client = template.resolver(NoopAddressResolverGroup.INSTANCE).remoteAddress(() -> remote);
        for (EventExecutor loop : loops.group()) {
            byLoop.put(loop, client.runOn((EventLoop) loop));
        }
    }

    /**
     * Implements {@link TargetConnector#dial}.
     *
     * @param connect the client's {@code connect} method, which is not public in the clients' common supertype
     */
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a rejected socket to close.
    public Mono<SocketEnd> dial(
            EventLoop loop,
            int portOffset,
            Function<T, Mono<? extends Connection>> connect,
            Function<Connection, SocketEnd> adopt) {
        T client = Objects.requireNonNull(byLoop.get(loop), "the loop is not one of the gateway's");
        if (portOffset > 0) {
            client = client.remoteAddress(
                    () -> new InetSocketAddress(address.getAddress(), address.getPort() + portOffset));
        }
        return connect.apply(client)
                .onErrorMap(error -> ResourceExhaustion.classify(error, address))
                .handle((connection, sink) -> {
                    if (isConnectedToItself(connection.channel())) {
                        // SO_LINGER is 0, so no TIME_WAIT state prevents the target from binding its port.
                        connection.channel().close();
                        sink.error(new ConnectException("Connection refused"));
                    } else {
                        sink.next(adopt.apply(connection));
                    }
                });
    }

    /** Detects a self-connection. While a local target is not listening, the kernel may pick its port as the source. */
    private static boolean isConnectedToItself(Channel channel) {
        return channel.localAddress() instanceof InetSocketAddress local
                && channel.remoteAddress() instanceof InetSocketAddress remote
                && local.getPort() == remote.getPort()
                && (local.equals(remote) || remote.getAddress().isAnyLocalAddress());
    }
}
