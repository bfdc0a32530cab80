package dev.flowgate.gateway.tcp;

import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.resolver.NoopAddressResolverGroup;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.EventExecutor;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import reactor.core.publisher.Mono;
import reactor.netty.tcp.TcpClient;

/**
 * Makes TCP connections to one host and port, on whichever loop the caller needs them.
 *
 * <p>A host name goes to Netty's DNS client, which never blocks a loop and keeps each answer for its TTL. The name's
 * addresses are tried in turn.
 */
public final class TcpDialer {
    private final Map<EventExecutor, TcpClient> clients = new HashMap<>();

    /** Blocks, for a host name, while the system's resolver settings are read. */
    public TcpDialer(String host, int port, Duration timeout, Loops loops) {
        boolean literal = NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host);
        InetSocketAddress address =
                literal ? new InetSocketAddress(host, port) : InetSocketAddress.createUnresolved(host, port);
        TcpClient anywhere = TcpOptions.apply(TcpClient.newConnection(), loops.isEpoll())
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE))
                .remoteAddress(() -> address);
        for (EventExecutor loop : loops.group()) {
            TcpClient client = anywhere.runOn((EventLoop) loop);
            if (literal) {
                client = client.resolver(NoopAddressResolverGroup.INSTANCE);
            } else {
                client.warmup().block();
            }
            clients.put(loop, client);
        }
    }

    /** Dials when subscribed to. Subscribe on the loop, and the answer comes there too. */
    public Mono<TcpEnd> dial(EventLoop loop) {
        return Objects.requireNonNull(clients.get(loop), "the loop is not one of the gateway's")
                .connect()
                .map(TcpEnd::adopt);
    }
}
