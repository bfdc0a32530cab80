package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.pipe.Meter;
import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.transport.flow.MemoryAccount;
import java.net.InetSocketAddress;
import java.time.Duration;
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

/** One mapping's connections: it admits them, and adds up what they do. It outlasts changes to the mapping. Any loop. */
public final class Connections {
    private static final Logger log = LoggerFactory.getLogger(Connections.class);

    /** A UDP client never says that it has gone, so these two always apply. */
    private static final int UDP_MAX_CONNECTIONS = 4096;

    private static final Duration UDP_IDLE_TIMEOUT = Duration.ofSeconds(60);

    private final Census census;
    private final TroubleLog troubles;
    private final Meter sent = new Meter();
    private final Meter received = new Meter();
    private final AtomicInteger count = new AtomicInteger();
    private final LongAdder opens = new LongAdder();
    private final LongAdder droppedDatagrams = new LongAdder();
    private final Map<Trouble, Long> failures = new ConcurrentHashMap<>();
    private volatile Mapping mapping;
    private volatile LongConsumer openTimer = elapsedNs -> {};

    public Connections(Mapping mapping, Census census) {
        this.mapping = mapping;
        this.census = census;
        this.troubles = new TroubleLog(line -> log.warn("{}: {}", title(), line), System::nanoTime);
        update(mapping);
    }

    public Mapping mapping() {
        return mapping;
    }

    /** A new rate limit holds for open connections too. All else is for new ones. */
    public void update(Mapping changed) {
        mapping = changed;
        long bitsPerSecond = Objects.requireNonNullElse(changed.policy().bitsPerSecond(), 0L);
        sent.setRate(bitsPerSecond);
        received.setRate(bitsPerSecond);
    }

    /**
     * Takes a place and memory for a new connection, if there are any. A UDP mapping evicts the longest idle conversation
     * to get them. The connection must then be carried, or failed.
     */
    public @Nullable Connection admit() {
        opens.increment();
        int limit = Objects.requireNonNullElse(
                mapping.policy().maxConnections(), isUdp() ? UDP_MAX_CONNECTIONS : Integer.MAX_VALUE);
        if (!takePlace(limit)) {
            report(Trouble.BUSY, "max-connections (" + limit + ") is reached");
            return null;
        }
        if (!takeMemory()) {
            freePlace();
            report(Trouble.BUSY, "the heap has no room for another connection");
            return null;
        }
        Connection connection = new Connection(census.nextId(), this, census.evictions(), census.memory());
        census.add(connection);
        return connection;
    }

    /** Counts and logs a client that is refused without being admitted, so that it evicts nobody. */
    public void refuse(InetSocketAddress client, Trouble trouble, String detail) {
        opens.increment();
        report(trouble, detail);
        census.log(new AccessLog.Line(mapping, client, null, null, 0, 0, Duration.ZERO, trouble.key()));
    }

    /** Evicts an idle UDP conversation to make room for a flow to one of those peers. Returns false if there is none. */
    public boolean evictForOpen(Predicate<String> peers) {
        return census.evictions().forOpen(peers);
    }

    /** Counts a failure, and logs it unless one like it has just been. */
    public void report(Trouble trouble, String detail) {
        failures.merge(trouble, 1L, Long::sum);
        if (trouble.isLogged()) {
            troubles.report(trouble, detail);
        }
    }

    public void onDropped(long datagrams) {
        droppedDatagrams.add(datagrams);
    }

    /** Sets who is told how long each connection took to reach its other end, in nanoseconds. */
    public void timeOpensWith(LongConsumer timer) {
        openTimer = timer;
    }

    /** How many it carries or is setting up. */
    public int count() {
        return count.get();
    }

    /** How many have ever arrived. */
    public long opens() {
        return opens.sum();
    }

    public long failures(Trouble trouble) {
        return failures.getOrDefault(trouble, 0L);
    }

    public long droppedDatagrams() {
        return droppedDatagrams.sum() + sent.droppedMessages() + received.droppedMessages();
    }

    /** The direction toward the peer. */
    public Meter sent() {
        return sent;
    }

    public Meter received() {
        return received;
    }

    public boolean isUdp() {
        return mapping.protocol() == Mapping.Protocol.UDP;
    }

    Pipe.Terms terms(MemoryAccount memory) {
        Duration idleTimeout = mapping.policy().idleTimeout();
        return new Pipe.Terms(
                idleTimeout == null && isUdp() ? UDP_IDLE_TIMEOUT : idleTimeout, isUdp(), sent, received, memory);
    }

    void onOpened(long elapsedNs) {
        openTimer.accept(elapsedNs);
    }

    void freePlace() {
        count.decrementAndGet();
    }

    void onOver(Connection connection, AccessLog.Line line) {
        census.remove(connection, line);
    }

    private boolean takePlace(int limit) {
        if (count.getAndUpdate(open -> open < limit ? open + 1 : open) < limit) {
            return true;
        }
        if (!isUdp() || !census.evictions().forMaxConnections(this)) {
            return false;
        }
        if (count.incrementAndGet() > limit) { // A reload has lowered the limit, or another loop has taken the place.
            census.evictions().forMaxConnections(this);
        }
        return true;
    }

    private boolean takeMemory() {
        if (census.memory().tryCharge(0, Connection.HEAP_BYTES)) {
            return true;
        }
        if (!isUdp() || !census.evictions().forMemory()) {
            return false;
        }
        census.memory().charge(0, Connection.HEAP_BYTES); // The evicted one releases as much, on its own loop.
        return true;
    }

    private String title() {
        Mapping now = mapping;
        return now.type() + " " + now.service() + (now instanceof Mapping.Using using ? " on " + using.listen() : "");
    }
}
