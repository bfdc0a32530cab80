package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.mappings.Address;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.netty.channel.EventLoop;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/**
 * One server behind a service, with its circuit breaker. Safe on any loop.
 *
 * <p>The breaker opens after a few failures in a row. It is never half open: a probe of our own finds out when the
 * server is back, so that no client pays for the trial.
 */
final class Target {
    static final int FAILURES_TO_OPEN = 3;

    private static final Logger log = LoggerFactory.getLogger(Target.class);

    private static final long MAX_PROBE_PAUSE_MS = 1000;

    private static final CircuitBreakerConfig BREAKER = CircuitBreakerConfig.custom()
            .slidingWindow(FAILURES_TO_OPEN, FAILURES_TO_OPEN, CircuitBreakerConfig.SlidingWindowType.COUNT_BASED)
            .failureRateThreshold(100)
            .ignoreException(SocketErrors::isLocal)
            .build();

    private final Address address;
    private final EventLoop probeLoop;
    private final CircuitBreaker breaker;
    private final AtomicInteger load = new AtomicInteger();
    private volatile Dialer dialer;
    private volatile String lastError = "";
    private volatile boolean closed;

    /** Calls {@code onChange}, on some loop, whenever {@link #isUp} has changed. */
    Target(String service, Address address, Dialer dialer, Loops loops, Runnable onChange) {
        this.address = address;
        this.dialer = dialer;
        this.probeLoop = loops.group().next();
        this.breaker = CircuitBreaker.of(service + " " + address, BREAKER);
        breaker.getEventPublisher().onStateTransition(event -> {
            if (event.getStateTransition().getToState() == CircuitBreaker.State.OPEN) {
                log.warn("service {}: target {} is down: {}", service, address, lastError);
                probeAfter(dialer.rest().toMillis());
            } else {
                log.info("service {}: target {} is up again", service, address);
            }
            onChange.run();
        });
    }

    Address address() {
        return address;
    }

    void setDialer(Dialer newDialer) {
        dialer = newDialer;
    }

    TargetStatus status() {
        return new TargetStatus(address, load(), isUp() ? null : lastError);
    }

    boolean isUp() {
        return breaker.getState() == CircuitBreaker.State.CLOSED;
    }

    /** Connections that are open or on their way, so that a server that does not answer attracts no more. */
    int load() {
        return load.get();
    }

    /** Dials when subscribed to, which must happen on the loop. */
    Mono<SocketEnd> connect(EventLoop loop) {
        return Mono.defer(() -> {
            load.incrementAndGet();
            return dialer.dial(loop)
                    .doOnNext(end -> {
                        end.whenClosed(load::decrementAndGet);
                        end.whenProven(this::judge);
                    })
                    .doOnError(error -> {
                        load.decrementAndGet();
                        judge(error);
                    });
        });
    }

    void close() {
        closed = true;
    }

    /** Reports no duration: the breaker also opens on slow calls, and a UDP target may take any time to answer. */
    private void judge(@Nullable Throwable error) {
        if (error != null) {
            lastError = SocketErrors.describe(error);
            breaker.onError(0, MILLISECONDS, error);
        } else if (breaker.getMetrics().getNumberOfFailedCalls() > 0) {
            // A success only ends a run of failures, and each report costs a dated event.
            breaker.onSuccess(0, MILLISECONDS);
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A probe reports through its subscriber.
    private void probeAfter(long pauseMs) {
        if (!closed) {
            probeLoop.schedule(() -> probe(pauseMs), pauseMs, MILLISECONDS);
        }
    }

    private void probe(long pauseMs) {
        dialer.dial(probeLoop)
                .subscribe(this::onProbeAnswered, error -> probeAfter(Math.min(2 * pauseMs, MAX_PROBE_PAUSE_MS)));
    }

    private void onProbeAnswered(SocketEnd probe) {
        probe.hangUp();
        if (!closed) {
            breaker.transitionToClosedState();
        }
    }
}
