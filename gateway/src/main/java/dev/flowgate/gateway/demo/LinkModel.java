package dev.flowgate.gateway.demo;

import java.util.OptionalLong;
import java.util.random.RandomGenerator;

/** One direction of the demo's network: a tail-drop queue, a bottleneck, then loss and delay. It reads no clock. */
final class LinkModel {
    /** What Ethernet leaves for a UDP payload over IPv4. */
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
        // A round trip's worth, as routers are sized, but enough for a burst where that is next to nothing.
        long burstNs = Math.max(MIN_QUEUE_NS, MIN_QUEUE_DATAGRAMS * serializationNs(MAX_DATAGRAM_BYTES));
        this.queueNs = Math.max(2 * conditions.delay().toNanos(), burstNs);
    }

    /** How many nanoseconds a datagram that enters now takes to the far end; empty if it is dropped. */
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
