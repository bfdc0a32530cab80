package dev.flowgate.gateway.connections;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A gateway's UDP conversations, least recently used first, in one list for each scope that a limit can have. Each
 * operation takes constant time for each scope. Any thread.
 */
final class UdpLruIndex {
    /** The conversations that share a limit. */
    sealed interface Scope {}

    record All() implements Scope {}

    record OfMapping(MappingConnections mapping) implements Scope {}

    /** @param openedHere a link limits the flows that each side opens separately */
    record OfPeer(String peer, boolean openedHere) implements Scope {}

    static final Scope ALL = new All();

    private record LruList(Scope scope, Map<Connection, Boolean> inAccessOrder) {
        Connection idlest() {
            return inAccessOrder.keySet().iterator().next();
        }
    }

    /** Holds no empty group. */
    private final Map<Scope, LruList> groups = new HashMap<>();

    private final Map<Connection, LruList[]> memberships = new HashMap<>();

    /** A conversation that is the only busy one takes no lock. */
    private volatile @Nullable Connection newest;

    synchronized void add(Connection connection) {
        memberships.put(connection, new LruList[] {
            enter(ALL, connection), enter(new OfMapping(connection.owner()), connection)
        });
        newest = connection;
    }

    /** Adds a conversation that has got its flow to its peer's scope, unless it has been taken or removed. */
    synchronized void addToPeer(Connection connection, OfPeer scope) {
        touch(connection);
        memberships.computeIfPresent(
                connection, (unused, before) -> new LruList[] {before[0], before[1], enter(scope, connection)});
    }

    /** Makes the conversation the most recently used. */
    void touch(Connection connection) {
        if (connection.equals(newest)) {
            return;
        }
        synchronized (this) {
            LruList[] own = memberships.get(connection);
            if (own != null) {
                for (LruList group : own) {
                    var unused = group.inAccessOrder().get(connection);
                }
                newest = connection;
            }
        }
    }

    synchronized void remove(Connection connection) {
        LruList[] own = memberships.remove(connection);
        for (int i = 0; own != null && i < own.length; i++) {
            own[i].inAccessOrder().remove(connection);
            if (own[i].inAccessOrder().isEmpty()) {
                groups.remove(own[i].scope());
            }
        }
        if (connection.equals(newest)) {
            newest = null;
        }
    }

    synchronized boolean hasAny(Scope scope) {
        return groups.containsKey(scope);
    }

    /** Removes the longest idle conversation of those scopes, if it has been idle for that long and is not spared. */
    synchronized @Nullable Connection takeIdlest(
            List<? extends Scope> scopes, long minIdleNs, @Nullable Connection spared) {
        Connection idlest = null;
        for (Scope scope : scopes) {
            LruList group = groups.get(scope);
            if (group != null && (idlest == null || group.idlest().idleNs() > idlest.idleNs())) {
                idlest = group.idlest();
            }
        }
        if (idlest == null || idlest.equals(spared) || idlest.idleNs() < minIdleNs) {
            return null;
        }
        remove(idlest);
        return idlest;
    }

    private LruList enter(Scope scope, Connection connection) {
        LruList group = groups.computeIfAbsent(
                scope, unused -> new LruList(scope, new LinkedHashMap<>(16, 0.75f, /* accessOrder= */ true)));
        group.inAccessOrder().put(connection, true);
        return group;
    }
}
