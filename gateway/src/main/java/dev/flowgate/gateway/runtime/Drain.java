package dev.flowgate.gateway.runtime;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.connections.Census;
import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.mappings.Mapping;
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

/** The wait between being told to stop and stopping, in which open connections finish. */
final class Drain {
    private static final Logger log = LoggerFactory.getLogger(Drain.class);
    private static final long POLL_MS = 20;

    /** A link that drains opens no flow, so the clients that were just accepted get theirs first. */
    private static final Duration OPENING_PATIENCE = Duration.ofSeconds(1);

    /** A UDP conversation has no end to wait for. This is time enough for an answer that is on its way. */
    private static final Duration UDP_PATIENCE = Duration.ofSeconds(2);

    private final Endpoint endpoint;
    private final Census census;
    private final CountDownLatch hurry = new CountDownLatch(1);
    private final Set<Connection> limited = new HashSet<>();

    Drain(Endpoint endpoint, Census census) {
        this.endpoint = endpoint;
        this.census = census;
    }

    void run(List<Proxy> proxies, Duration timeout) {
        long startNs = System.nanoTime();
        log.info("draining for up to {} ms, with open connections: {}", timeout.toMillis(), census.count());
        proxies.forEach(Proxy::drain);
        await(
                () -> census.connections()
                        .noneMatch(
                                connection -> connection.isOpening() && connection.mapping() instanceof Mapping.Using),
                startNs,
                Collections.min(List.of(OPENING_PATIENCE, timeout)));
        CompletableFuture<Void> linksClosed = endpoint.drain();
        await(
                () -> {
                    limitUdpSilence();
                    return linksClosed.isDone() && census.count() == 0;
                },
                startNs,
                timeout);
        int left = census.count();
        if (left == 0) {
            log.info("drained");
        } else {
            log.warn("resetting the connections that have not finished: {}", left);
        }
    }

    void cutShort() {
        hurry.countDown();
    }

    /** Flows keep coming until the peers have heard of the drain, so once is not enough. */
    private void limitUdpSilence() {
        census.connections()
                .filter(connection -> connection.mapping().protocol() == Mapping.Protocol.UDP)
                .filter(connection -> !connection.isOpening() && limited.add(connection))
                .forEach(connection -> connection.limitStillness(UDP_PATIENCE));
    }

    private void await(BooleanSupplier done, long startNs, Duration limit) {
        try {
            while (!done.getAsBoolean() && System.nanoTime() - startNs < limit.toNanos()) {
                if (hurry.await(POLL_MS, MILLISECONDS)) {
                    return;
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
