package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.PerLoopClients;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.TargetConnector;
import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;
import reactor.netty.udp.UdpClient;

/** Makes UDP sockets toward one IP address and port. */
public final class UdpConnector implements TargetConnector {
    /** No probe is answered by every UDP server. Real clients must test a failed target, so that is done rarely. */
    private static final Duration PROBE_DELAY = Duration.ofSeconds(5);

    private final PerLoopClients<UdpClient> clients;
    private final Runnable onDropped;

    /** @param onDropped is run for each datagram that finds no room */
    public UdpConnector(String ip, int port, EventLoops loops, Runnable onDropped) {
        this.clients = new PerLoopClients<>(UdpClient.create(), ip, port, loops);
        this.onDropped = onDropped;
    }

    @Override
    public Mono<SocketEnd> dial(EventLoop loop, int portOffset) {
        return clients.dial(
                loop, portOffset, UdpClient::connect, connection -> UdpTargetEnd.adopt(connection, onDropped));
    }

    @Override
    public Duration probeDelay() {
        return PROBE_DELAY;
    }
}
