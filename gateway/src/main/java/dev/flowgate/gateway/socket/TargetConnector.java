package dev.flowgate.gateway.socket;

import io.netty.channel.EventLoop;
import java.time.Duration;
import reactor.core.publisher.Mono;

/** Connects sockets to one server, on the event loop that the caller chooses. */
public interface TargetConnector {
    /**
     * Connects when subscribed to. Subscribe on the loop; the result is delivered there. Cancelling closes the socket.
     *
     * @param portOffset is added to the port, if the server has a range of them
     * @return the connected end. It fails with a {@link ResourceExhaustedException} if this host is out of a resource.
     *     A socket that connected to itself counts as refused.
     */
    Mono<SocketEnd> dial(EventLoop loop, int portOffset);

    /** How long to wait before the first probe of a target that has failed. */
    Duration probeDelay();
}
