package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;

/** Opens flows for ingress mappings. Thread-safe. */
public interface FlowSource {
    /** The loop that the mapping's next flow will most likely belong to. */
    EventLoop nextLoop(Mapping.Ingress mapping);

    /** Completes on the flow's loop, or fails with a {@code FlowException} in bounded time. It can be cancelled. */
    CompletableFuture<Flow> open(Mapping.Ingress mapping, FlowSpec spec);

    /** Whether a working link to the destination is known. */
    default boolean isAvailable(Destination destination) {
        return false;
    }
}
