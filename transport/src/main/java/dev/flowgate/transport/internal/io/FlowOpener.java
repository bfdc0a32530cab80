package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.node.LinkSelector;
import dev.flowgate.transport.internal.node.LinkSelector.Destination;
import dev.flowgate.transport.internal.node.Node;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens each requested flow on the loop of the link that is selected for it. If there is no link, the request waits for one until its timeout. Any thread. */
public final class FlowOpener {
    /** How many opens may be on their way to another loop. Only a loop that is stuck lets so many pile up. */
    private static final int MAX_CROSS_LOOP_OPENS = 16_384;

    private record Request(
            Destination destination, FlowSpec spec, CompletableFuture<Flow> result, AtomicBoolean hasWaited) {}

    private final Supplier<Node> node;
    private final LinkSelector selector;
    private final EventLoopGroup timers;
    private final PendingOpens<Destination, Request> waiting;
    private final Semaphore crossLoopPermits = new Semaphore(MAX_CROSS_LOOP_OPENS);
    private volatile boolean closed;

    FlowOpener(Supplier<Node> node, EventLoopGroup timers, int maxPending) {
        this.node = node;
        this.selector = new LinkSelector(() -> node.get().links());
        this.timers = timers;
        this.waiting = new PendingOpens<>(maxPending);
    }

    public CompletableFuture<Flow> open(String service, @Nullable String peer, FlowSpec spec, Duration timeout) {
        Request request =
                new Request(new Destination(service, peer), spec, new CompletableFuture<>(), new AtomicBoolean());
        dispatch(request, /* mayOpenNow= */ true);
        if (!request.result().isDone()) {
            Future<?> timer =
                    timers.schedule(() -> expire(request), TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
            Future<?> unused = request.result().whenComplete((flow, failure) -> {
                timer.cancel(false);
                synchronized (waiting) {
                    waiting.remove(request.destination(), request);
                }
            });
        }
        return request.result();
    }

    /** The loop of the link that the next such flow would get, or any loop. */
    public EventLoop loopFor(String service, @Nullable String peer) {
        Link link = selector.peek(new Destination(service, peer));
        return link == null ? timers.next() : link.context().eventLoop();
    }

    public boolean isAvailable(String service, @Nullable String peer) {
        return !closed && selector.hasWorkingLink(new Destination(service, peer));
    }

    /** Looks again for links for the opens that wait. */
    void retry() {
        takeWaiting(destination -> selector.peek(destination) != null)
                .forEach(request -> dispatch(request, /* mayOpenNow= */ false));
    }

    void close() {
        closed = true;
        takeWaiting(destination -> true).forEach(request -> fail(request, Reason.NO_LINK));
    }

    /** @param mayOpenNow false where the caller may be in the middle of a link's own work */
    private void dispatch(Request request, boolean mayOpenNow) {
        Link link = closed ? null : selector.select(request.destination(), request.spec());
        if (link == null) {
            await(request);
        } else if (mayOpenNow && link.context().eventLoop().inEventLoop()) {
            openOn(link, request);
        } else if (mayOpenNow && !crossLoopPermits.tryAcquire()) {
            fail(request, Reason.BUSY);
        } else {
            link.context().execute(nowNs -> {
                crossLoopPermits.release(mayOpenNow ? 1 : 0); // a request that has waited took no permit
                openOn(link, request);
            });
        }
    }

    private void await(Request request) {
        Request displaced;
        synchronized (waiting) {
            displaced = closed || request.result().isDone() ? request : waiting.add(request.destination(), request);
        }
        if (displaced != null) {
            fail(displaced, closed ? Reason.NO_LINK : Reason.BUSY);
        }
        if (!request.result().isDone() && !request.hasWaited().getAndSet(true)) {
            String peer = request.destination().peer();
            node.get().onWaitStarted(peer);
            Future<?> unused =
                    request.result().whenComplete((flow, failure) -> node.get().onWaitEnded(peer));
        }
        if (selector.peek(request.destination()) != null) { // a link came up before the request was in the queue
            retry();
        }
    }

    private void openOn(Link link, Request request) {
        if (request.result().isDone()) {
            return;
        }
        if (link.health() == LinkHealth.CLOSED || link.isDraining()) {
            dispatch(request, /* mayOpenNow= */ false);
            return;
        }
        Flow flow = link.open(request.destination().service(), request.spec());
        if (flow == null) {
            fail(request, link.supports(request.spec()) ? Reason.BUSY : Reason.UNSUPPORTED);
        } else if (!request.result().complete(flow)) {
            flow.abort(Reason.RESET);
        }
    }

    private void expire(Request request) {
        fail(request, selector.hasLinkTo(request.destination().peer()) ? Reason.NOT_OFFERED : Reason.NO_LINK);
    }

    private List<Request> takeWaiting(Predicate<Destination> which) {
        synchronized (waiting) {
            return waiting.destinations().stream()
                    .filter(which)
                    .flatMap(destination -> waiting.removeAll(destination).stream())
                    .toList();
        }
    }

    private static void fail(Request request, Reason reason) {
        request.result()
                .completeExceptionally(new FlowException(request.destination().service(), reason));
    }
}
