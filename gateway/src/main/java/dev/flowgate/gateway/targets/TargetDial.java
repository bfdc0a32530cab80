package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.gateway.socket.ResourceExhaustedException;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.gateway.targets.TargetSelector.Candidate;
import dev.flowgate.mappings.model.MappingAddress;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.Disposable;

/**
 * Connects one flow to one of its service's targets. If an attempt fails, the next address is dialled. If it is slow,
 * the next is dialled in parallel, as in Happy Eyeballs (RFC 8305), and the first to connect wins. No data is sent
 * before then. Confined to the flow's loop.
 */
public final class TargetDial {
    private static final Logger log = LoggerFactory.getLogger(TargetDial.class);

    private static final int MAX_PARALLEL_ATTEMPTS = 4;

    /** Receives at most one call. */
    public interface Callback {
        /** Receives the connected socket, and the target's host as it is configured, with the port that was dialled. */
        void onConnected(MappingAddress configured, SocketEnd end);

        /** Receives an {@link UnreachableException} or a {@link ResourceExhaustedException}. */
        void onFailed(IOException error);
    }

    private final TargetSelector selector;
    private final boolean udp;
    private final int portOffset;
    private final Duration timeout;
    private final EventLoop loop;
    private final Callback callback;
    private final List<Attempt> attempts = new ArrayList<>(1);
    private final Runnable onResolved = this::onResolved;
    private List<ConfiguredTarget> awaited = List.of();
    private @Nullable UdpFailoverEnd conversation;
    private @Nullable Future<?> timer;
    private @Nullable ResourceExhaustedException exhaustion;
    private String lastFailure = "every target is down";
    private long startNs;

    TargetDial(
            TargetSelector selector, boolean udp, int portOffset, Duration timeout, EventLoop loop, Callback callback) {
        this.selector = selector;
        this.udp = udp;
        this.portOffset = portOffset;
        this.timeout = timeout;
        this.loop = loop;
        this.callback = callback;
    }

    /** The callback may be called before this returns. */
    public void start() {
        startNs = System.nanoTime();
        dialNext();
    }

    /** Closes the sockets that are still connecting. The callback is not called after this. */
    public void cancel() {
        stopWaiting();
        while (!attempts.isEmpty()) {
            attempts.remove(0).cancel(/* overtaken= */ false);
        }
    }

    private void dialNext() {
        stopWaiting();
        // Read this before choosing an address, so that a name which resolves in between is not missed.
        List<ConfiguredTarget> pending = selector.pending();
        long nowNs = System.nanoTime();
        Candidate next = selector.take(nowNs);
        if (next != null) {
            if (attempts.size() == MAX_PARALLEL_ATTEMPTS) {
                attempts.remove(0).cancel(/* overtaken= */ true);
            }
            if (!udp && selector.hasAlternatives()) {
                timer = loop.schedule(this::dialNext, next.target().attemptDelayNs(), NANOSECONDS);
            }
            new Attempt(next, nowNs).start();
        } else if (!pending.isEmpty()) {
            awaited = pending;
            pending.forEach(name -> name.addWaiter(onResolved));
            if (attempts.isEmpty()) {
                long leftNs = NANOSECONDS.convert(timeout) - (nowNs - startNs);
                timer = loop.schedule(() -> onResolveTimeout(pending.get(0)), leftNs, NANOSECONDS);
            }
        } else if (attempts.isEmpty()) {
            fail();
        }
    }

    /** May be called on any thread. */
    private void onResolved() {
        loop.execute(() -> {
            if (!awaited.isEmpty()) {
                dialNext();
            }
        });
    }

    /** If a name is still pending after a failed lookup, the lookup failed because this host is out of a resource. */
    private void onResolveTimeout(ConfiguredTarget name) {
        String error = name.lookupError();
        if (error != null && name.isPending()) {
            exhaustion = new ResourceExhaustedException(error);
        }
        lastFailure = name.address() + ": The host name has not resolved yet";
        fail();
    }

    private void succeed(Attempt winner, SocketEnd end) {
        for (int earlier = attempts.indexOf(winner); earlier > 0; earlier--) {
            attempts.remove(0).cancel(/* overtaken= */ true);
        }
        attempts.remove(winner);
        cancel();
        ConfiguredTarget name = winner.candidate.configured();
        if (!udp) {
            callback.onConnected(name.address().at(portOffset), end);
        } else if (conversation == null) {
            selector.narrowTo(name);
            conversation = new UdpFailoverEnd(this, loop, winner.candidate, end, selector.hasAlternatives());
            callback.onConnected(name.address().at(portOffset), conversation);
        } else {
            conversation.onRedialled(winner.candidate, end);
        }
    }

    private void fail() {
        cancel();
        if (conversation != null) {
            conversation.onRedialFailed();
        } else {
            callback.onFailed(exhaustion != null ? exhaustion : new UnreachableException(lastFailure));
        }
    }

    private void stopWaiting() {
        if (timer != null) {
            timer.cancel(false);
            timer = null;
        }
        for (ConfiguredTarget name : awaited) {
            name.removeWaiter(onResolved);
        }
        awaited = List.of();
    }

    private final class Attempt {
        private final Candidate candidate;
        private final long attemptStartNs;
        private @Nullable Disposable subscription;
        private boolean over;

        Attempt(Candidate candidate, long nowNs) {
            this.candidate = candidate;
            this.attemptStartNs = nowNs;
        }

        void start() {
            attempts.add(this);
            candidate.configured().addLoad(1);
            subscription = candidate.target().dial(loop, portOffset).subscribe(this::onConnected, this::onError);
        }

        void cancel(boolean overtaken) {
            over = true;
            if (subscription != null) {
                subscription.dispose();
            }
            candidate.configured().addLoad(-1);
            if (overtaken) {
                candidate.target().onOvertaken();
            } else {
                candidate.target().onAbandoned(attemptStartNs, timeout);
            }
        }

        private void onConnected(SocketEnd end) {
            over = true;
            ConfiguredTarget configured = candidate.configured();
            end.whenClosed(() -> configured.addLoad(-1));
            candidate.target().onConnected(end, System.nanoTime() - attemptStartNs);
            succeed(this, end);
        }

        private void onError(Throwable error) {
            if (over) {
                log.error(
                        "a connection to {} failed after an internal error",
                        candidate.target().address(),
                        error);
                return;
            }
            over = true;
            attempts.remove(this);
            candidate.configured().addLoad(-1);
            candidate.target().onFailed(error);
            if (error instanceof ResourceExhaustedException local) {
                exhaustion = local; // Ports run out per destination, so another address may still work.
            } else {
                lastFailure = candidate.configured().address().at(portOffset) + ": " + SocketErrors.describe(error);
            }
            // An error can arrive before start() returns. Submitting a task avoids deep recursion over many targets.
            stopWaiting();
            timer = loop.submit(TargetDial.this::dialNext);
        }
    }
}
