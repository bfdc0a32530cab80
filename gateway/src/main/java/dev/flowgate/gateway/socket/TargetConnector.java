package dev.flowgate.gateway.socket;

import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** Makes sockets toward one IP address and port, on whichever loop the caller needs them. */
public interface TargetConnector {
    /**
     * Dials when subscribed to. Subscribe on the loop, and the answer comes there too. Cancelling closes the socket.
     *
     * @return fails with a {@link ResourceExhaustedException} if the fault is this host's. A socket that connected to itself
     *     counts as refused.
     */
    Mono<SocketEnd> dial(EventLoop loop);

    /** For how long a target that has failed is left alone before it is dialled on trial. */
    Duration probeDelay();
}
