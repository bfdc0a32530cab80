package dev.flowgate.gateway.proxy;

import dev.flowgate.transport.flow.Flow;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;

/** Opens flows to one service. Safe on any loop. */
public interface FlowSource {
    /** The loop that the next flow will most likely belong to. */
    EventLoop nextLoop();

    /** Completes on the flow's loop, or fails with a {@code FlowException} in bounded time. It can be cancelled. */
    CompletableFuture<Flow> open();
}
