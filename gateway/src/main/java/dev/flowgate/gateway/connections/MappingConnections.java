package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.gateway.pipe.TrafficMeter;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.MemoryAccount;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Admission control and counters for one mapping's connections. The same object stays in use when a reload changes the
 * mapping. Thread-safe.
 */
public final class MappingConnections {
    private static final Logger log = LoggerFactory.getLogger(MappingConnections.class);

    /** A UDP client never signals that it is done, so a UDP mapping always has a limit and an idle timeout. */
    private static final int UDP_MAX_CONNECTIONS = 4096;

    private static final Duration UDP_IDLE_TIMEOUT = Duration.ofSeconds(60);

    private static final Duration RECENT = Duration.ofMinutes(1);

    private final ConnectionRegistry registry;
    private final FailureLog failureLog;
    private final TrafficMeter sent = new TrafficMeter();
    private final TrafficMeter received = new TrafficMeter();
    private final AtomicInteger count = new AtomicInteger();
    private final LongAdder opens = new LongAdder();
    private final LongAdder retries = new LongAdder();
    private final LongAdder droppedDatagrams = new LongAdder();
    private final Map<FailureReason, Long> failures = new ConcurrentHashMap<>();
    private final Map<FailureReason, RecentFailure> lastFaults = new ConcurrentHashMap<>();
    private volatile Mapping mapping;
    private volatile LongConsumer openTimer = elapsedNs -> {};

    public MappingConnections(Mapping mapping, ConnectionRegistry registry) {
        this.mapping = mapping;
        this.registry = registry;
        this.failureLog = new FailureLog(line -> log.warn("{}: {}", title(), line), System::nanoTime);
        update(mapping);
    }

    public Mapping mapping() {
        return mapping;
    }

    /** Applies a changed mapping. A new rate limit also affects open connections; all else affects only new ones. */
    public void update(Mapping changed) {
        mapping = changed;
        long bitsPerSecond = Objects.requireNonNullElse(changed.policy().bitsPerSecond(), 0L);
        sent.rateLimiter().setRate(bitsPerSecond);
        received.rateLimiter().setRate(bitsPerSecond);
    }

    /**
     * Reserves a slot and memory for a new connection, or returns null if there are none. A UDP mapping evicts its
     * longest idle conversation to get them. The caller must then start the connection's pipe, or fail it.
     */
    public @Nullable Connection admit() {
        return admit(null);
    }

    /** As {@link #admit()}, for a connection that a peer may have opened. */
    public @Nullable Connection admit(@Nullable String peer) {
        opens.increment();
        int limit = Objects.requireNonNullElse(
                mapping.policy().maxConnections(), isUdp() ? UDP_MAX_CONNECTIONS : Integer.MAX_VALUE);
        if (!takeSlot(limit)) {
            denyAsBusy(peer, "max-connections (" + limit + ") is reached");
            return null;
        }
        if (!takeMemory()) {
            freeSlot();
            denyAsBusy(peer, "the heap has no room for another connection");
            return null;
        }
        Connection connection = new Connection(registry.nextId(), this, registry.evictor(), registry.memory());
        registry.add(connection);
        return connection;
    }

    /** Counts and logs a refused client. It is not admitted first, so that it cannot evict a conversation. */
    public void refuse(InetSocketAddress client, FailureReason failureReason, String detail) {
        opens.increment();
        report(failureReason, detail);
        registry.accessLog()
                .onEnded(
                        0,
                        new AccessLog.AccessRecord(
                                mapping, client, null, null, 0, 0, Duration.ZERO, failureReason.key()));
    }

    /** Evicts an idle UDP conversation to make room for a flow to a matching peer. Returns false if there is none. */
    public boolean evictForOpen(Predicate<String> peers) {
        return registry.evictor().evictForOpen(peers);
    }

    /** Counts a failure, and logs it unless the same reason was logged recently. */
    public void report(FailureReason failureReason, String detail) {
        failures.merge(failureReason, 1L, Long::sum);
        if (failureReason.isFault()) {
            lastFaults.put(failureReason, new RecentFailure(failureReason, detail, System.nanoTime()));
        }
        if (failureReason.isLogged()) {
            failureLog.report(failureReason, detail);
        }
    }

    public void onDropped(long datagrams) {
        droppedDatagrams.add(datagrams);
    }

    /** Sets the consumer of each connection's time to reach its other end, in nanoseconds. */
    public void setOpenTimer(LongConsumer timer) {
        openTimer = timer;
    }

    /** How many connections are open or opening. */
    public int count() {
        return count.get();
    }

    /** How many connections have arrived in total, including refused ones. */
    public long opens() {
        return opens.sum();
    }

    /** How often a connection that one link refused has gone on to another. */
    public long retries() {
        return retries.sum();
    }

    public long failures(FailureReason failureReason) {
        return failures.getOrDefault(failureReason, 0L);
    }

    /** The latest {@linkplain FailureReason#isFault fault} of each kind in the last minute. */
    public List<RecentFailure> recentFaults() {
        return recentFaults(System.nanoTime());
    }

    List<RecentFailure> recentFaults(long nowNs) {
        return lastFaults.values().stream()
                .filter(failure -> nowNs - failure.atNs() < RECENT.toNanos())
                .sorted(Comparator.comparing(RecentFailure::reason))
                .toList();
    }

    public long droppedDatagrams() {
        return droppedDatagrams.sum() + sent.droppedMessages() + received.droppedMessages();
    }

    /** The direction toward the peer. */
    public TrafficMeter sent() {
        return sent;
    }

    public TrafficMeter received() {
        return received;
    }

    public boolean isUdp() {
        return mapping.protocol() == Mapping.Protocol.UDP;
    }

    Pipe.Options options(MemoryAccount memory) {
        Duration idleTimeout = mapping.policy().idleTimeout();
        return new Pipe.Options(
                idleTimeout == null && isUdp() ? UDP_IDLE_TIMEOUT : idleTimeout, isUdp(), sent, received, memory);
    }

    AccessLog accessLog() {
        return registry.accessLog();
    }

    void onOpened(long elapsedNs) {
        openTimer.accept(elapsedNs);
    }

    void onRetried(int times) {
        retries.add(times);
    }

    void freeSlot() {
        count.decrementAndGet();
    }

    void onEnded(Connection connection, AccessLog.AccessRecord line) {
        registry.remove(connection, line);
    }

    private void denyAsBusy(@Nullable String peer, String detail) {
        report(FailureReason.BUSY, detail);
        accessLog().onDenied(mapping.service(), peer, FailureReason.BUSY);
    }

    private boolean takeSlot(int limit) {
        if (count.getAndUpdate(open -> open < limit ? open + 1 : open) < limit) {
            return true;
        }
        if (!isUdp() || !registry.evictor().evictForMaxConnections(this)) {
            return false;
        }
        if (count.incrementAndGet() > limit) { // A reload lowered the limit, or another loop took the slot.
            registry.evictor().evictForMaxConnections(this);
        }
        return true;
    }

    private boolean takeMemory() {
        if (registry.memory().tryCharge(0, Connection.HEAP_BYTES)) {
            return true;
        }
        if (!isUdp() || !registry.evictor().evictForMemory()) {
            return false;
        }
        registry.memory().charge(0, Connection.HEAP_BYTES); // The evicted connection will release the same amount.
        return true;
    }

    private String title() {
        Mapping now = mapping;
        return now.type() + " " + now.service()
                + (now instanceof Mapping.Ingress ingress ? " on " + ingress.listen() : "");
    }
}
