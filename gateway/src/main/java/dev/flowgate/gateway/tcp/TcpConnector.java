package dev.flowgate.gateway.tcp;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.PerLoopClients;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.TargetConnector;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;
import reactor.netty.tcp.TcpClient;

/** Makes TCP connections to one IP address and port. */
public final class TcpConnector implements TargetConnector {
    private static final Duration PROBE_DELAY = Duration.ofMillis(100);

    private final PerLoopClients<TcpClient> clients;

    public TcpConnector(String ip, int port, Duration timeout, EventLoops loops) {
        TcpClient template = TcpOptions.apply(TcpClient.newConnection(), loops.isEpoll())
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE));
        clients = new PerLoopClients<>(template, ip, port, loops);
    }

    @Override
    public Mono<SocketEnd> dial(EventLoop loop, int portOffset) {
        return clients.dial(loop, portOffset, TcpClient::connect, TcpEnd::adopt);
    }

    @Override
    public Duration probeDelay() {
        return PROBE_DELAY;
    }
}
