package dev.flowgate.gateway.runtime;

import dev.flowgate.transport.peer.PublicKey;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The latest handshakes and flows that the gateway has refused, for status. Unauthenticated senders can cause some, so
 * only a few are kept. Thread-safe.
 */
public final class RecentRefusals {
    public static final int MAX_OF_A_KIND = 16;
    static final Duration KEPT_FOR = Duration.ofMinutes(10);

    /** The key is null if the hello could not be read. */
    public record RefusedKey(@Nullable PublicKey key, InetSocketAddress from, String reason, Instant at) {}

    /** If {@code exists} is true, the gateway has the service, but does not allow this peer. */
    public record RefusedFlow(String peer, String service, boolean exists, Instant at) {}

    private final InstantSource clock;

    /** Indexed by public key, or by the sender's host if the key is unknown. Both maps are oldest first. */
    private final Map<Object, RefusedKey> keys = new LinkedHashMap<>();

    private final Map<Object, RefusedFlow> flows = new LinkedHashMap<>();

    RecentRefusals(InstantSource clock) {
        this.clock = clock;
    }

    synchronized void addKey(@Nullable PublicKey key, InetSocketAddress from, String reason) {
        put(keys, key == null ? from.getHostString() : key, new RefusedKey(key, from, reason, clock.instant()));
    }

    synchronized void addFlow(String peer, String service, boolean exists) {
        put(flows, List.of(peer, service), new RefusedFlow(peer, service, exists, clock.instant()));
    }

    /** Newest first. */
    public synchronized List<RefusedKey> keys() {
        return recent(keys, RefusedKey::at);
    }

    /** Newest first. */
    public synchronized List<RefusedFlow> flows() {
        return recent(flows, RefusedFlow::at);
    }

    private <T> List<T> recent(Map<Object, T> table, Function<T, Instant> time) {
        Instant oldest = clock.instant().minus(KEPT_FOR);
        return table.values().stream()
                .filter(each -> time.apply(each).isAfter(oldest))
                .sorted(Comparator.comparing(time).reversed())
                .toList();
    }

    private static <T> void put(Map<Object, T> table, Object key, T value) {
        table.remove(key);
        table.put(key, value);
        if (table.size() > MAX_OF_A_KIND) {
            table.remove(table.keySet().iterator().next());
        }
    }
}
