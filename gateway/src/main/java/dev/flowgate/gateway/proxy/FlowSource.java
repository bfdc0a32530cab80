package dev.flowgate.gateway.proxy;

import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Opens flows for ingress mappings. Thread-safe. */
public interface FlowSource {
    /** The loop that the mapping's next flow will most likely belong to. */
    EventLoop nextLoop(Mapping.Ingress mapping);

    /** Completes on the flow's loop, or fails with a {@code FlowException} in bounded time. It can be cancelled. */
    CompletableFuture<Flow> open(Mapping.Ingress mapping, FlowSpec spec);

    /**
     * Whether a working link is known to offer the service.
     *
     * @param peer the one peer to consider, or null for any
     */
    default boolean isAvailable(String service, @Nullable String peer) {
        return false;
    }
}
