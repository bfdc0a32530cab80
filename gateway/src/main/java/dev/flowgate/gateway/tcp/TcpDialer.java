package dev.flowgate.gateway.tcp;

import dev.flowgate.gateway.socket.Clients;
import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.SocketEnd;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;
import reactor.netty.tcp.TcpClient;

/** Makes TCP connections to one IP address and port. */
public final class TcpDialer implements Dialer {
    private static final Duration REST = Duration.ofMillis(100);

    private final Clients<TcpClient> clients;

    public TcpDialer(String ip, int port, Duration timeout, Loops loops) {
        TcpClient anywhere = TcpOptions.apply(TcpClient.newConnection(), loops.isEpoll())
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE));
        clients = new Clients<>(anywhere, ip, port, loops);
    }

    @Override
    public Mono<SocketEnd> dial(EventLoop loop) {
        return clients.dial(loop, TcpClient::connect, TcpEnd::adopt);
    }

    @Override
    public Duration rest() {
        return REST;
    }
}
