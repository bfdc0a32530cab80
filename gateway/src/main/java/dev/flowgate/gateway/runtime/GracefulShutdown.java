package dev.flowgate.gateway.runtime;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.proxy.MappingProxy;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.Endpoint;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Drains a gateway that was told to stop: waits, within a timeout, for its open connections to finish. */
final class GracefulShutdown {
    private static final Logger log = LoggerFactory.getLogger(GracefulShutdown.class);
    private static final long POLL_MS = 20;

    /** A draining link opens no new flow, so clients that were just accepted get this long to open theirs first. */
    private static final Duration OPENING_TIMEOUT = Duration.ofSeconds(1);

    /** A UDP conversation never ends by itself. This is long enough for a reply that is in flight. */
    private static final Duration UDP_IDLE_TIMEOUT = Duration.ofSeconds(2);

    private final Endpoint endpoint;
    private final ConnectionRegistry registry;
    private final CountDownLatch stopWaiting = new CountDownLatch(1);
    private final Set<Connection> limited = new HashSet<>();

    GracefulShutdown(Endpoint endpoint, ConnectionRegistry registry) {
        this.endpoint = endpoint;
        this.registry = registry;
    }

    void run(List<MappingProxy> proxies, Duration timeout) {
        long startNs = System.nanoTime();
        log.info("draining for up to {} ms, with open connections: {}", timeout.toMillis(), registry.count());
        proxies.forEach(MappingProxy::drain);
        await(
                () -> registry.connections()
                        .noneMatch(connection ->
                                connection.isOpening() && connection.mapping() instanceof Mapping.Ingress),
                startNs,
                Collections.min(List.of(OPENING_TIMEOUT, timeout)));
        CompletableFuture<Void> linksClosed = endpoint.drain();
        await(
                () -> {
                    shortenUdpIdleTimeouts();
                    return linksClosed.isDone() && registry.count() == 0;
                },
                startNs,
                timeout);
        int left = registry.count();
        if (left == 0) {
            log.info("drained");
        } else {
            log.warn("resetting the connections that have not finished: {}", left);
        }
    }

    void endNow() {
        stopWaiting.countDown();
    }

    /** Called repeatedly, because flows keep arriving until the peers learn of the drain. */
    private void shortenUdpIdleTimeouts() {
        registry.connections()
                .filter(connection -> connection.mapping().protocol() == Mapping.Protocol.UDP)
                .filter(connection -> !connection.isOpening() && limited.add(connection))
                .forEach(connection -> connection.limitIdleTime(UDP_IDLE_TIMEOUT));
    }

    private void await(BooleanSupplier done, long startNs, Duration limit) {
        try {
            while (!done.getAsBoolean() && System.nanoTime() - startNs < limit.toNanos()) {
                if (stopWaiting.await(POLL_MS, MILLISECONDS)) {
                    return;
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
