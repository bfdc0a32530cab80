package dev.flowgate.gateway.connections;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A gateway's UDP conversations in least-recently-used order, with one list for each scope of a limit: the whole
 * gateway, a mapping, or a peer. Each operation takes constant time per scope. Thread-safe.
 */
final class UdpLruIndex {
    /** The conversations that share a limit. */
    sealed interface Scope {}

    record All() implements Scope {}

    record OfMapping(MappingConnections mapping) implements Scope {}

    /** @param openedHere whether this gateway opened the flows. A link has a separate limit for each side's flows. */
    record OfPeer(String peer, boolean openedHere) implements Scope {}

    static final Scope ALL = new All();

    private record LruList(Scope scope, Map<Connection, Boolean> inAccessOrder) {
        Connection longestIdle() {
            return inAccessOrder.keySet().iterator().next();
        }
    }

    /** Empty lists are removed. */
    private final Map<Scope, LruList> lists = new HashMap<>();

    private final Map<Connection, LruList[]> listsByConnection = new HashMap<>();

    /** The most recently used conversation. Touching it again needs no lock. */
    private volatile @Nullable Connection newest;

    synchronized void add(Connection connection) {
        listsByConnection.put(connection, new LruList[] {
            addTo(ALL, connection), addTo(new OfMapping(connection.owner()), connection)
        });
        newest = connection;
    }

    /** Adds a conversation that now has a flow to its peer's list, unless it was already evicted or removed. */
    synchronized void addToPeer(Connection connection, OfPeer scope) {
        touch(connection);
        listsByConnection.computeIfPresent(
                connection, (unused, before) -> new LruList[] {before[0], before[1], addTo(scope, connection)});
    }

    /** Makes the conversation the most recently used. */
    void touch(Connection connection) {
        if (connection.equals(newest)) {
            return;
        }
        synchronized (this) {
            LruList[] itsLists = listsByConnection.get(connection);
            if (itsLists != null) {
                for (LruList list : itsLists) {
                    var unused = list.inAccessOrder().get(connection);
                }
                newest = connection;
            }
        }
    }

    synchronized void remove(Connection connection) {
        LruList[] itsLists = listsByConnection.remove(connection);
        for (int i = 0; itsLists != null && i < itsLists.length; i++) {
            itsLists[i].inAccessOrder().remove(connection);
            if (itsLists[i].inAccessOrder().isEmpty()) {
                lists.remove(itsLists[i].scope());
            }
        }
        if (connection.equals(newest)) {
            newest = null;
        }
    }

    synchronized boolean hasAny(Scope scope) {
        return lists.containsKey(scope);
    }

    /**
     * Removes and returns the longest idle conversation in the scopes. Returns null if that one is {@code spared}, or
     * has been idle for less than {@code minIdleNs}.
     */
    synchronized @Nullable Connection takeLongestIdle(
            List<? extends Scope> scopes, long minIdleNs, @Nullable Connection spared) {
        Connection longestIdle = null;
        for (Scope scope : scopes) {
            LruList list = lists.get(scope);
            if (list != null && (longestIdle == null || list.longestIdle().idleNs() > longestIdle.idleNs())) {
                longestIdle = list.longestIdle();
            }
        }
        if (longestIdle == null || longestIdle.equals(spared) || longestIdle.idleNs() < minIdleNs) {
            return null;
        }
        remove(longestIdle);
        return longestIdle;
    }

    private LruList addTo(Scope scope, Connection connection) {
        LruList list = lists.computeIfAbsent(
                scope, unused -> new LruList(scope, new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true)));
        list.inAccessOrder().put(connection, true);
        return list;
    }
}
