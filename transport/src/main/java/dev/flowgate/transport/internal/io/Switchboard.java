package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.Health;
import dev.flowgate.transport.internal.link.Link;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Chooses the link for each new flow, and keeps a bounded queue of the opens that have none yet. Any thread. */
public final class Switchboard {
    private record Request(String service, @Nullable String peer, FlowSpec spec, CompletableFuture<Flow> result) {}

    private final Supplier<List<Link>> links;
    private final EventLoopGroup timers;
    private final int maxPending;
    private final Set<Request> waiting = new LinkedHashSet<>();
    private final AtomicInteger pending = new AtomicInteger();
    private final AtomicInteger turn = new AtomicInteger();
    private volatile boolean closed;

    Switchboard(Supplier<List<Link>> links, EventLoopGroup timers, int maxPending) {
        this.links = links;
        this.timers = timers;
        this.maxPending = maxPending;
    }

    public CompletableFuture<Flow> open(String service, @Nullable String peer, FlowSpec spec, Duration timeout) {
        Request request = new Request(service, peer, spec, new CompletableFuture<>());
        Link link = choose(request);
        if (closed) {
            fail(request, Reason.NO_LINK);
        } else if (link != null && link.host().loop().inEventLoop()) {
            openOn(link, request);
        } else if (pending.getAndUpdate(count -> Math.min(count + 1, maxPending)) >= maxPending) {
            fail(request, Reason.BUSY);
        } else {
            Future<?> timer =
                    timers.schedule(() -> expire(request), TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
            Future<?> unused = request.result().whenComplete((flow, failure) -> {
                timer.cancel(false);
                pending.decrementAndGet();
                take(request);
            });
            route(request);
        }
        return request.result();
    }

    /** The loop of the link that the next such flow would get, or any loop. */
    public EventLoop loopFor(String service, @Nullable String peer) {
        Link link = choose(service, peer, FlowSpec.stream());
        return link == null ? timers.next() : link.host().loop();
    }

    /** Looks again for links for the opens that wait. */
    void retry() {
        for (Request request : waitingNow()) {
            Link link = choose(request);
            if (link != null && take(request)) {
                link.host().execute(nowNs -> openOn(link, request));
            }
        }
    }

    void close() {
        closed = true;
        waitingNow().forEach(request -> fail(request, Reason.NO_LINK));
    }

    private void route(Request request) {
        Link link;
        synchronized (waiting) { // so that a link which comes up now is seen either here or by retry
            link = choose(request);
            if (link == null && !request.result().isDone()) {
                waiting.add(request);
            }
        }
        if (link != null) {
            link.host().execute(nowNs -> openOn(link, request));
        } else if (closed) {
            fail(request, Reason.NO_LINK);
        }
    }

    private void openOn(Link link, Request request) {
        if (request.result().isDone()) {
            return;
        }
        if (link.health() == Health.CLOSED || link.isDraining()) {
            route(request);
            return;
        }
        Flow flow = link.open(request.service(), request.spec());
        if (flow == null) {
            fail(request, link.supports(request.spec()) ? Reason.BUSY : Reason.UNSUPPORTED);
        } else if (!request.result().complete(flow)) {
            flow.abort(Reason.RESET);
        }
    }

    private @Nullable Link choose(Request request) {
        return choose(request.service(), request.peer(), request.spec());
    }

    /**
     * Of the links that offer the service, one that supports the spec, has no sign of trouble and has the fewest flows,
     * in that order of importance. Equals take turns.
     */
    private @Nullable Link choose(String service, @Nullable String peer, FlowSpec spec) {
        Link best = null;
        long bestCost = Long.MAX_VALUE;
        int equals = 0;
        for (Link link : links.get()) {
            Set<String> services = link.services();
            if (isUsable(link, peer) && services != null && services.contains(service)) {
                long cost = link.flowCount() + (link.isTrusted() ? 0 : 1L << 32) + (link.supports(spec) ? 0 : 1L << 33);
                equals = cost < bestCost ? 1 : cost == bestCost ? equals + 1 : equals;
                if (cost < bestCost || (cost == bestCost && Math.floorMod(turn.incrementAndGet(), equals) == 0)) {
                    best = link;
                    bestCost = cost;
                }
            }
        }
        return best;
    }

    private static boolean isUsable(Link link, @Nullable String peer) {
        Health health = link.health();
        return (health == Health.WORKING || health == Health.SILENT)
                && !link.isDraining()
                && link.services() != null
                && (peer == null || peer.equals(link.peer().name()));
    }

    private void expire(Request request) {
        boolean linked = links.get().stream().anyMatch(link -> isUsable(link, request.peer()));
        fail(request, linked ? Reason.NOT_OFFERED : Reason.NO_LINK);
    }

    private boolean take(Request request) {
        synchronized (waiting) {
            return waiting.remove(request);
        }
    }

    private List<Request> waitingNow() {
        synchronized (waiting) {
            return List.copyOf(waiting);
        }
    }

    private static void fail(Request request, Reason reason) {
        request.result().completeExceptionally(new FlowException(request.service(), reason));
    }
}
