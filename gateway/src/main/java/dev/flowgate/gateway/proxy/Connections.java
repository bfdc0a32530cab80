package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.pipe.End;
import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.mappings.Mapping;
import io.github.resilience4j.bulkhead.Bulkhead;
import io.github.resilience4j.bulkhead.BulkheadConfig;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.Objects;

/** One mapping's connections, from admission to their end, behind its bulkhead. Safe on any loop. */
final class Connections {
    private final Mapping mapping;
    private final TroubleLog troubles;
    private final Bulkhead bulkhead;
    private final int limit;

    Connections(Mapping mapping, TroubleLog troubles) {
        this.mapping = mapping;
        this.troubles = troubles;
        this.limit = Objects.requireNonNullElse(mapping.policy().maxConnections(), Integer.MAX_VALUE);
        this.bulkhead = Bulkhead.of(
                mapping.type() + " " + mapping.service(),
                BulkheadConfig.custom()
                        .maxConcurrentCalls(limit)
                        .maxWaitDuration(Duration.ZERO)
                        .fairCallHandlingStrategyEnabled(false)
                        .build());
    }

    /** Takes a place for a new connection if there is one. {@link #carry} or {@link #giveUp} must follow. */
    boolean admit() {
        boolean admitted = bulkhead.tryAcquirePermission();
        if (!admitted) {
            troubles.report(Trouble.BUSY, "max-connections (" + limit + ") is reached");
        }
        return admitted;
    }

    /** Joins the ends, on the loop that owns both, and frees the place when both have closed. */
    void carry(End client, End server, EventLoop loop) {
        Pipe.join(client, server, loop, mapping.policy().idleTimeout(), outcome -> {
            bulkhead.onComplete();
            troubles.report(outcome);
        });
    }

    /** Frees the place of a connection that found no other end. */
    void giveUp() {
        bulkhead.onComplete();
    }

    int count() {
        return limit - bulkhead.getMetrics().getAvailableConcurrentCalls();
    }
}
