package dev.flowgate.gateway.proxy;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import java.util.concurrent.CompletableFuture;

/**
 * Opens a UDP client's flow. If a limit on flows or memory prevents that, it evicts an idle conversation and retries.
 * That takes a round trip, because the evicted flow counts toward the limit until the peer learns of its end.
 */
final class UdpFlowOpener {
    private static final long FIRST_BACKOFF_MS = 2;
    private static final long MAX_BACKOFF_MS = 128;
    private static final long MAX_WAIT_MS = 2000;

    /** Another client may have taken the freed room, so another conversation is evicted after this long. */
    private static final long EVICTION_INTERVAL_MS = 500;

    private final FlowSource flows;
    private final MappingConnections connections;
    private final Mapping.Ingress mapping;
    private final FlowSpec spec;
    private final CompletableFuture<Flow> result = new CompletableFuture<>();
    private long backoffMs = FIRST_BACKOFF_MS;
    private long waitedMs;
    private long nextEvictionMs;

    private UdpFlowOpener(FlowSource flows, MappingConnections connections, Mapping.Ingress mapping, FlowSpec spec) {
        this.flows = flows;
        this.connections = connections;
        this.mapping = mapping;
        this.spec = spec;
    }

    /** Fails in bounded time, and can be cancelled, as {@link FlowSource#open} can. */
    static CompletableFuture<Flow> start(
            FlowSource flows, MappingConnections connections, Mapping.Ingress mapping, FlowSpec spec) {
        UdpFlowOpener open = new UdpFlowOpener(flows, connections, mapping, spec);
        open.attempt();
        return open.result;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The outcome is passed to the result future.
    private void attempt() {
        if (result.isDone()) {
            return;
        }
        CompletableFuture<Flow> attempt = flows.open(mapping, spec);
        if (!attempt.isDone()) {
            result.whenComplete((flow, error) -> attempt.cancel(false));
        }
        attempt.whenComplete((flow, error) -> {
            if (error != null) {
                onFailed(error);
            } else if (!result.complete(flow)) {
                flow.loop().execute(() -> flow.abort(Reason.RESET));
            }
        });
    }

    /** Without a working link, BUSY means that too many opens are waiting for one. Evicting would not help then. */
    private void onFailed(Throwable error) {
        boolean busy = error instanceof FlowException refusal && refusal.reason() == Reason.BUSY;
        if (!busy || waitedMs >= MAX_WAIT_MS || !flows.isAvailable(Destinations.of(mapping))) {
            result.completeExceptionally(error);
            return;
        }
        if (waitedMs >= nextEvictionMs && connections.evictForOpen(this::mayUse)) {
            nextEvictionMs = waitedMs + EVICTION_INTERVAL_MS;
            backoffMs = FIRST_BACKOFF_MS;
        }
        long delayMs = backoffMs;
        waitedMs += delayMs;
        backoffMs = Math.min(2 * backoffMs, MAX_BACKOFF_MS);
        var unused = flows.nextLoop(mapping).schedule(this::attempt, delayMs, MILLISECONDS);
    }

    private boolean mayUse(String peer) {
        return mapping.peers().includes(peer) && flows.isAvailable(Destination.of(mapping.service(), peer));
    }
}
