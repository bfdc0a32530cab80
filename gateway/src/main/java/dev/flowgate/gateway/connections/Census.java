package dev.flowgate.gateway.connections;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** All open connections of a gateway, also those whose mapping has been removed. Any thread. */
public final class Census {
    private static final long PATIENCE_SECONDS = 5;

    private final Set<Connection> open = ConcurrentHashMap.newKeySet();
    private final AtomicLong lastId = new AtomicLong();
    private final AccessLog accessLog = new AccessLog();

    public void setAccessLog(boolean on) {
        accessLog.setOn(on);
    }

    public Stream<Connection> connections() {
        return open.stream();
    }

    public int count() {
        return open.size();
    }

    /** Asks each event loop about its connections, and blocks until all have answered. */
    public List<ConnectionStatus> snapshot() {
        List<ConnectionStatus> all = new ArrayList<>();
        Map<EventLoop, List<Connection>> byLoop = new HashMap<>();
        for (Connection connection : open) {
            EventLoop loop = connection.loop();
            if (loop == null) {
                all.add(connection.status(false));
            } else {
                byLoop.computeIfAbsent(loop, unused -> new ArrayList<>()).add(connection);
            }
        }
        byLoop.forEach((loop, own) -> all.addAll(CompletableFuture.supplyAsync(
                        () -> own.stream()
                                .map(connection -> connection.status(true))
                                .toList(),
                        loop)
                .orTimeout(PATIENCE_SECONDS, SECONDS)
                .join()));
        return all;
    }

    long nextId() {
        return lastId.incrementAndGet();
    }

    void add(Connection connection) {
        open.add(connection);
    }

    void remove(Connection connection, AccessLog.Line line) {
        accessLog.write(line);
        open.remove(connection);
    }
}
