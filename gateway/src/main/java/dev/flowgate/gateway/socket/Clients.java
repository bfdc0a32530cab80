package dev.flowgate.gateway.socket;

import io.netty.channel.EventLoop;
import io.netty.resolver.NoopAddressResolverGroup;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.EventExecutor;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import reactor.netty.transport.ClientTransport;

/** One Reactor client for each event loop, all toward one host and port. */
public final class Clients<T extends ClientTransport<T, ?>> {
    private final Map<EventExecutor, T> byLoop = new HashMap<>();

    /**
     * Blocks, for a host name, while the system's resolver settings are read. A name then goes to Netty's DNS client,
     * which never blocks a loop and keeps each answer for its TTL. The name's addresses are tried in turn.
     */
    public Clients(T anywhere, String host, int port, Loops loops) {
        boolean literal = NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host);
        InetSocketAddress address =
                literal ? new InetSocketAddress(host, port) : InetSocketAddress.createUnresolved(host, port);
        for (EventExecutor loop : loops.group()) {
            T client = anywhere.remoteAddress(() -> address).runOn((EventLoop) loop);
            if (literal) {
                client = client.resolver(NoopAddressResolverGroup.INSTANCE);
            } else {
                client.warmup().block();
            }
            byLoop.put(loop, client);
        }
    }

    public T on(EventLoop loop) {
        return Objects.requireNonNull(byLoop.get(loop), "the loop is not one of the gateway's");
    }
}
