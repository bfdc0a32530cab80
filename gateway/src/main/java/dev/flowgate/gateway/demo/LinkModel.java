package dev.flowgate.gateway.demo;

import java.util.OptionalLong;
import java.util.random.RandomGenerator;

/**
 * Models one direction of the demo's link: a tail-drop queue, a bottleneck, then loss and delay. The caller passes in
 * the time.
 */
final class LinkModel {
    /** The largest UDP payload over IPv4 on Ethernet. */
    static final int MAX_DATAGRAM_BYTES = 1472;

    private static final int HEADER_BYTES = 28;
    private static final int MIN_QUEUE_DATAGRAMS = 16;
    private static final long MIN_QUEUE_NS = 20_000_000;

    private final NetworkConditions conditions;
    private final RandomGenerator random;
    private final long queueNs;
    private long idleAtNs;

    LinkModel(NetworkConditions conditions, RandomGenerator random, long nowNs) {
        this.conditions = conditions;
        this.random = random;
        this.idleAtNs = nowNs;
        // The queue holds one round trip, as is usual for routers, but at least one burst if the delay is tiny.
        long burstNs = Math.max(MIN_QUEUE_NS, MIN_QUEUE_DATAGRAMS * serializationNs(MAX_DATAGRAM_BYTES));
        this.queueNs = Math.max(2 * conditions.delay().toNanos(), burstNs);
    }

    /** Returns the nanoseconds until a datagram that enters now arrives, or empty if it is dropped. */
    OptionalLong admit(int bytes, long nowNs) {
        long waitNs = Math.max(0, idleAtNs - nowNs);
        if (bytes > MAX_DATAGRAM_BYTES || waitNs > queueNs) {
            return OptionalLong.empty();
        }
        long sentNs = waitNs + serializationNs(bytes);
        idleAtNs = nowNs + sentNs;
        return random.nextDouble() < conditions.loss()
                ? OptionalLong.empty()
                : OptionalLong.of(sentNs + conditions.delay().toNanos());
    }

    private long serializationNs(int bytes) {
        return (bytes + HEADER_BYTES) * 8_000_000_000L / conditions.bitsPerSecond();
    }
}
