package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.socket.ResourceExhaustedException;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.gateway.socket.TargetConnector;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.circuitbreaker.CircuitBreakerConfig;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * One IP address and port behind a service, with its circuit breaker. Safe on any loop.
 *
 * <p>The breaker opens after a few failures in a row. It is never half open: a probe finds out when the server is back,
 * so that no client pays for the trial.
 */
final class ResolvedTarget {
    static final int FAILURES_TO_OPEN = 3;

    private static final long MAX_PROBE_DELAY_MS = 1000;

    // The recommended and the greatest Connection Attempt Delay of RFC 8305, section 5.
    private static final long MIN_ATTEMPT_DELAY_NS = MILLISECONDS.toNanos(250);
    private static final long MAX_ATTEMPT_DELAY_NS = MILLISECONDS.toNanos(2000);

    private static final CircuitBreakerConfig BREAKER = CircuitBreakerConfig.custom()
            .slidingWindow(FAILURES_TO_OPEN, FAILURES_TO_OPEN, CircuitBreakerConfig.SlidingWindowType.COUNT_BASED)
            .failureRateThreshold(100)
            .build();

    /** Called on any loop. */
    interface Observer {
        /** {@link #isUp} has changed. */
        void onBreakerChange(ResolvedTarget target);

        /** The server has answered, for the first time since the breaker opened. */
        void onRecovered(ResolvedTarget target);
    }

    private final String address;
    private final EventLoop probeLoop;
    private final Observer observer;
    private final CircuitBreaker breaker;
    private final UdpResponsiveness responsiveness = new UdpResponsiveness();
    private final AtomicInteger load = new AtomicInteger();
    private final AtomicBoolean probing = new AtomicBoolean();
    private final Set<Runnable> conversations = ConcurrentHashMap.newKeySet();
    private volatile TargetConnector connector;
    private volatile String lastError = "";
    private volatile boolean timedOut;
    private volatile boolean slow;
    private volatile boolean awaitingRecovery;
    private volatile boolean closed;
    private volatile long connectNs;
    private volatile long abandonedNs;
    private long lastAbandonedAtNs = System.nanoTime();

    ResolvedTarget(String address, TargetConnector connector, EventLoop probeLoop, Observer observer) {
        this.address = address;
        this.connector = connector;
        this.probeLoop = probeLoop;
        this.observer = observer;
        this.breaker = CircuitBreaker.of(address, BREAKER);
        breaker.getEventPublisher().onStateTransition(event -> {
            if (event.getStateTransition().getToState() == CircuitBreaker.State.OPEN) {
                awaitingRecovery = true;
                conversations.forEach(Runnable::run);
                startProbing();
            }
            observer.onBreakerChange(this);
        });
    }

    String address() {
        return address;
    }

    void setConnector(TargetConnector newConnector) {
        connector = newConnector;
    }

    TargetStatus.AddressStatus status() {
        return new TargetStatus.AddressStatus(address, load(), isUp() ? null : lastError);
    }

    boolean isUp() {
        return breaker.getState() == CircuitBreaker.State.CLOSED;
    }

    /** Whether a dial to another target has overtaken one to this, and no probe has been answered since. */
    boolean isSlow() {
        return slow;
    }

    /** Whether its last failure came at once, so that another try would cost a client no time. */
    boolean failsFast() {
        return !timedOut;
    }

    UdpResponsiveness responsiveness() {
        return responsiveness;
    }

    /** Connections that are open or on their way, so that a server that does not answer attracts no more. */
    int load() {
        return load.get();
    }

    /** How long a dial waits before the next target is dialled too. A distant server gets twice its last time. */
    long attemptDelayNs() {
        return Math.max(MIN_ATTEMPT_DELAY_NS, Math.min(2 * connectNs, MAX_ATTEMPT_DELAY_NS));
    }

    /** Subscribe on the loop. Then call one of {@link #onConnected}, {@link #onFailed} and the two for a cancelled dial. */
    Mono<SocketEnd> dial(EventLoop loop) {
        load.incrementAndGet();
        return connector.dial(loop);
    }

    void onConnected(SocketEnd end, long elapsedNs) {
        connectNs = elapsedNs;
        end.whenClosed(load::decrementAndGet);
        end.reportReachabilityTo(this::recordResult);
    }

    void onFailed(Throwable error) {
        load.decrementAndGet();
        recordResult(error);
    }

    /** Its dial was cancelled in favour of a later one. Probes now find out whether it is silent or only distant. */
    void onOvertaken() {
        load.decrementAndGet();
        slow = true;
        startProbing();
    }

    /**
     * Its dial was cancelled because the connection no longer needs it. Clients may always give up before the timeout,
     * so their waits are added up, without overlap, and each {@code timeout} of them counts as one failure.
     */
    void onAbandoned(long startNs, Duration timeout) {
        load.decrementAndGet();
        long nowNs = System.nanoTime();
        if (nowNs - startNs >= attemptDelayNs() && addAbandonedWait(startNs, nowNs, timeout)) {
            recordResult(new ConnectTimeoutException());
        }
    }

    /** Sets how a UDP conversation is told to leave: when the breaker opens, or the target is removed. */
    void addConversation(Runnable evict) {
        conversations.add(evict);
        if (closed) {
            evict.run();
        }
    }

    void removeConversation(Runnable evict) {
        conversations.remove(evict);
    }

    /** Stops probing, and ends the UDP conversations. TCP connections go on. */
    void close() {
        closed = true;
        conversations.forEach(Runnable::run);
    }

    private synchronized boolean addAbandonedWait(long startNs, long nowNs, Duration timeout) {
        long totalNs = abandonedNs + Math.min(nowNs - startNs, nowNs - lastAbandonedAtNs);
        boolean isFailure = Duration.ofNanos(totalNs).compareTo(timeout) >= 0;
        lastAbandonedAtNs = nowNs;
        abandonedNs = isFailure ? 0 : totalNs;
        return isFailure;
    }

    /** Reports no duration: the breaker also opens on slow calls, and a UDP target may take any time to answer. */
    private void recordResult(@Nullable Throwable error) {
        if (error == null) {
            onAnswered();
        } else if (!(error instanceof ResourceExhaustedException)) {
            lastError = SocketErrors.describe(error);
            timedOut = error instanceof ConnectTimeoutException;
            responsiveness.onRefused();
            breaker.onError(0, MILLISECONDS, error);
        }
    }

    private void onAnswered() {
        slow = false;
        abandonedNs = 0;
        responsiveness.onAnswered();
        if (!isUp()) {
            closeBreaker();
        } else if (breaker.getMetrics().getNumberOfFailedCalls() > 0) {
            // A success only ends a run of failures, and each report costs a dated event.
            breaker.onSuccess(0, MILLISECONDS);
        }
        if (awaitingRecovery) {
            awaitingRecovery = false;
            observer.onRecovered(this);
        }
    }

    private void closeBreaker() {
        if (!closed && !isUp()) {
            breaker.transitionToClosedState();
        }
    }

    private boolean needsProbe() {
        return !closed && (slow || !isUp());
    }

    private void startProbing() {
        if (needsProbe() && probing.compareAndSet(false, true)) {
            probeAfter(connector.probeDelay().toMillis());
        }
    }

    private void stopProbing() {
        probing.set(false);
        startProbing(); // The breaker may have opened again meanwhile.
    }

    @SuppressWarnings("FutureReturnValueIgnored") // A probe reports through its subscriber.
    private void probeAfter(long delayMs) {
        probeLoop.schedule(() -> probe(delayMs), delayMs, MILLISECONDS);
    }

    private void probe(long delayMs) {
        if (!needsProbe()) {
            stopProbing();
            return;
        }
        long startNs = System.nanoTime();
        connector.dial(probeLoop).subscribe(end -> onProbeConnected(end, System.nanoTime() - startNs), error -> {
            recordResult(error);
            probeAfter(Math.min(2 * delayMs, MAX_PROBE_DELAY_MS));
        });
    }

    /** A UDP socket connects without proving anything. Its target gets clients again, and they are the trial. */
    private void onProbeConnected(SocketEnd probe, long elapsedNs) {
        connectNs = elapsedNs;
        probe.reportReachabilityTo(this::recordResult);
        probe.closeCleanly();
        closeBreaker();
        stopProbing();
    }
}
