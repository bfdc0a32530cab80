package dev.flowgate.transport.internal.network;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.routing.Directory;
import dev.flowgate.transport.internal.routing.Message;
import dev.flowgate.transport.internal.routing.MessageCodec;
import dev.flowgate.transport.internal.routing.NetworkMap;
import dev.flowgate.transport.internal.routing.Query;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** The queries that members watch at this relay. Each is answered once for all who watch it, and again when its answer changes. */
final class Watchers {
    /** How many queries one link may watch. */
    static final int MAX_WATCHES = 4096;

    private static final int HEAP_BYTES_PER_WATCH = 1280;
    private static final long MIN_UPDATE_INTERVAL_NS = 50 * MILLISECOND;
    private static final long MIN_LISTING_INTERVAL_NS = SECOND;

    /** Bounded, so that answering does not delay the datagrams on the same event loop. */
    private static final int MAX_ANSWERS_PER_POLL = 8;

    private static final class Watched {
        final Set<Neighbour> watchers = new LinkedHashSet<>();

        /** Empty until it is first answered. */
        byte[] answer = {};

        boolean outdated;
    }

    private final NetworkMap map;
    private final Directory directory;
    private final Map<Query, Watched> watched = new LinkedHashMap<>();
    private final Map<Neighbour, Set<Query>> byWatcher = new HashMap<>();
    /** The queries to answer again, for each watcher. The watchers take turns, so that one with many delays no other. */
    private final Map<Neighbour, Set<Query>> outdated = new LinkedHashMap<>();

    private long updatedNs = Time.LONG_AGO;
    private long listedNs = Time.LONG_AGO;
    private byte[] listing = {};

    Watchers(NetworkMap map, Directory directory) {
        this.map = map;
        this.directory = directory;
    }

    void onWatch(long nowNs, Neighbour watcher, Message.Watch watch) throws ProtocolViolation {
        Query query = watch.query();
        if (query.equals(Query.EVERYONE)) {
            sendListing(nowNs, watcher);
            return;
        }
        Set<Query> queries = byWatcher.computeIfAbsent(watcher, unused -> new HashSet<>());
        if (!watch.on()) {
            if (queries.remove(query)) {
                stop(watcher, query);
            }
            return;
        }
        if (queries.size() >= 2 * MAX_WATCHES) { // a member's new watches may overtake the ends of its old ones
            throw new ProtocolViolation("too many names are watched");
        }
        Watched entry = watched.computeIfAbsent(query, unused -> new Watched());
        if (queries.add(query)) {
            entry.watchers.add(watcher);
            if (entry.outdated) {
                enqueue(watcher, query);
            }
            charge(watcher, HEAP_BYTES_PER_WATCH + (long) entry.answer.length);
        }
        if (entry.answer.length == 0) {
            entry.outdated = true;
            enqueue(watcher, query);
        } else {
            watcher.send(new AnswerTo(query), entry.answer);
        }
    }

    void remove(Neighbour watcher) {
        Set<Query> queries = byWatcher.remove(watcher);
        if (queries != null) {
            queries.forEach(query -> stop(watcher, query));
        }
    }

    /** Sends the answers that have changed, and returns when to be polled next. */
    long poll(long nowNs) {
        if (map.hasChanges() && nowNs >= updatedNs + MIN_UPDATE_INTERVAL_NS) {
            updatedNs = nowNs;
            NetworkMap.Changes changes = map.takeChanges();
            watched.forEach((query, entry) -> {
                if (!entry.outdated && changes.affect(query)) {
                    entry.outdated = true;
                    entry.watchers.forEach(watcher -> enqueue(watcher, query));
                }
            });
        }
        for (int answers = 0; answers < MAX_ANSWERS_PER_POLL && !outdated.isEmpty(); ) {
            Query query = takeTurn();
            Watched entry = Objects.requireNonNull(watched.get(query));
            if (entry.outdated) {
                entry.outdated = false;
                answer(query, entry);
                answers++;
            }
        }
        if (!outdated.isEmpty()) {
            return nowNs;
        }
        return map.hasChanges() ? updatedNs + MIN_UPDATE_INTERVAL_NS : Time.NEVER;
    }

    /** The key of an answer in a control channel. A relay may send its own watch for the same query. */
    private record AnswerTo(Query query) {}

    private void enqueue(Neighbour watcher, Query query) {
        outdated.computeIfAbsent(watcher, unused -> new LinkedHashSet<>()).add(query);
    }

    private Query takeTurn() {
        Neighbour watcher = outdated.keySet().iterator().next();
        Set<Query> queries = Objects.requireNonNull(outdated.remove(watcher));
        Query query = queries.iterator().next();
        queries.remove(query);
        if (!queries.isEmpty()) {
            outdated.put(watcher, queries);
        }
        return query;
    }

    private void answer(Query query, Watched entry) {
        byte[] answer = MessageCodec.write(directory.lookUp(query));
        if (!Arrays.equals(answer, entry.answer)) {
            for (Neighbour watcher : entry.watchers) {
                charge(watcher, (long) answer.length - entry.answer.length);
                watcher.send(new AnswerTo(query), answer);
            }
            entry.answer = answer;
        }
    }

    private void sendListing(long nowNs, Neighbour asker) {
        if (nowNs >= listedNs + MIN_LISTING_INTERVAL_NS) {
            listedNs = nowNs;
            listing = MessageCodec.write(directory.lookUp(Query.EVERYONE));
        }
        asker.send(Message.Listing.class, listing);
    }

    private void stop(Neighbour watcher, Query query) {
        Watched entry = Objects.requireNonNull(watched.get(query));
        entry.watchers.remove(watcher);
        charge(watcher, -HEAP_BYTES_PER_WATCH - (long) entry.answer.length);
        watcher.link.network().control().cancel(new AnswerTo(query)); // nothing is charged for it any more
        outdated.computeIfPresent(
                watcher, (unused, queries) -> queries.remove(query) && queries.isEmpty() ? null : queries);
        if (entry.watchers.isEmpty()) {
            watched.remove(query);
        }
    }

    private static void charge(Neighbour watcher, long bytes) {
        watcher.setHeld(Neighbour.Held.WATCHES, watcher.held(Neighbour.Held.WATCHES) + bytes);
    }
}
