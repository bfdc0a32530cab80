package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.socket.Clients;
import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.SocketEnd;
import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;
import reactor.netty.udp.UdpClient;

/** Makes UDP sockets toward one IP address and port. */
public final class UdpDialer implements Dialer {
    /** There is no probe that every UDP server answers, so the trial is made by real clients, and not too often. */
    private static final Duration REST = Duration.ofSeconds(5);

    private final Clients<UdpClient> clients;
    private final Runnable onDropped;

    /** @param onDropped is run for each datagram that finds no room */
    public UdpDialer(String ip, int port, Loops loops, Runnable onDropped) {
        this.clients = new Clients<>(UdpClient.create(), ip, port, loops);
        this.onDropped = onDropped;
    }

    @Override
    public Mono<SocketEnd> dial(EventLoop loop) {
        return clients.dial(loop, UdpClient::connect, connection -> UdpTargetEnd.adopt(connection, onDropped));
    }

    @Override
    public Duration rest() {
        return REST;
    }
}
