package dev.flowgate.transport.internal.network;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.path.PathGroup;
import dev.flowgate.transport.internal.path.PathHealth;
import dev.flowgate.transport.internal.wire.Route;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Opens and closes the relayed paths of a link that this side dialled. It belongs to the link's thread.
 *
 * <p>Relays only suggest routes, and the link's own probes decide. While the link is busy, each pair of uplinks has two
 * paths that share as few relays as possible, of which one may be direct. So a failure does not have to wait for routing. A
 * path is closed only after its replacement works.
 */
final class RouteKeeper implements Pollable {
    private static final long BUSY_POLL_NS = 500 * MILLISECOND;
    private static final long IDLE_POLL_NS = SECOND;
    private static final long OPENING_TIMEOUT_NS = 3 * SECOND;
    private static final int MAX_RELAYED_PATHS = 8;

    /** A path that is open keeps its place against a route that is not clearly cheaper. */
    private static final double HYSTERESIS = 0.75;

    /** While this much is transferred between two polls, the alternates are pinged at each poll, so that their cost is known. */
    private static final long MOVING_BYTES = 2048;

    /**
     * A route that could be kept.
     *
     * @param leaving whether a relay on it is shutting down, or no relay suggests it any more
     * @param group null unless it is open
     */
    private record Candidate(
            Route route,
            boolean leaving,
            int failures,
            long costNs,
            @Nullable PathGroup group) {
        boolean works() {
            return group != null && group.health().isUsable();
        }
    }

    private static final Comparator<Candidate> BY_COST =
            Comparator.comparingInt(Candidate::failures).thenComparingLong(Candidate::costNs);

    private final Link link;
    private final Forwarder forwarder;
    private final int port;
    private final LinkActivity activity;
    private final RouteHistory history = new RouteHistory();
    private final Map<PathGroup, Long> openedNs = new HashMap<>();
    private final Runnable onWantsRoutesChanged;
    private final Runnable requestPoll;
    private volatile List<RouteOption> options = List.of();
    private volatile boolean wantsRoutes;
    private long bytesAtLastPing;
    private long nextPingNs = Time.LONG_AGO;

    /** Any thread. It starts by itself. */
    RouteKeeper(long nowNs, Link link, Forwarder forwarder, Runnable onWantsRoutesChanged) {
        this.link = link;
        this.forwarder = forwarder;
        this.onWantsRoutesChanged = onWantsRoutesChanged;
        port = forwarder.portOf(link.context());
        activity = new LinkActivity(nowNs, link);
        requestPoll = link.context().register(this);
        link.context().execute(startNs -> link.addChangeListener(requestPoll));
        requestPoll.run();
    }

    /** Whether it should be given {@linkplain #setOptions options}. Any thread. */
    boolean wantsRoutes() {
        return wantsRoutes;
    }

    /** Any thread. */
    void setOptions(List<RouteOption> bestFirst) {
        if (!bestFirst.equals(options)) {
            options = bestFirst;
            requestPoll.run();
        }
    }

    @Override
    public long poll(long nowNs) {
        if (link.health() == LinkHealth.CLOSED) {
            return Time.NEVER;
        }
        boolean busy = activity.isBusy(nowNs) && link.network().membership() != null;
        if (wantsRoutes != (busy || link.network().isOnDemand())) {
            wantsRoutes = busy || link.network().isOnDemand();
            onWantsRoutesChanged.run();
        }
        if (wantsRoutes || link.pathGroups().size() > 1) {
            relayedPaths().forEach(group -> review(nowNs, group));
            reconcile(nowNs, busy);
            pingAlternates(nowNs);
        }
        return nowNs + (busy ? BUSY_POLL_NS : IDLE_POLL_NS);
    }

    /** Notes what a path has measured, or closes it if it has failed. */
    private void review(long nowNs, PathGroup group) {
        PathHealth health = group.health();
        if (health.isUsable() && group.active().cost().isKnown()) {
            history.onWorking(nowNs, routeOf(group), group.active().cost().valueNs());
            return;
        }
        long timeoutNs = OPENING_TIMEOUT_NS + 4 * link.status().rtt().toNanos();
        boolean failed =
                health.hasAnswered() ? health.isSilent() : nowNs - openedNs.getOrDefault(group, nowNs) >= timeoutNs;
        if ((failed || !group.active().transport().isOpen()) && close(group)) {
            history.onFailed(nowNs, routeOf(group));
        }
    }

    private void reconcile(long nowNs, boolean busy) {
        // A relay can invent uplinks. So the pairs that work go first, and those of a relay whose routes fail go last.
        Map<UplinkPair, List<Candidate>> byPair = candidates(nowNs).stream()
                .sorted(Comparator.comparing((Candidate each) -> !each.works()).thenComparingInt(Candidate::failures))
                .collect(Collectors.groupingBy(
                        candidate -> UplinkPair.of(candidate.route()), LinkedHashMap::new, Collectors.toList()));
        List<UplinkPair> pairs = UplinkPair.covering(byPair.keySet(), MAX_RELAYED_PATHS);
        byPair.forEach((pair, candidates) -> {
            boolean direct = link.pathGroups().stream()
                    .anyMatch(group -> !group.isRelayed()
                            && group.health().isUsable()
                            && UplinkPair.of(group).equals(pair));
            int paths = busy ? 2 : link.network().isOnDemand() ? 1 : 0;
            int relayed =
                    pairs.contains(pair) ? Math.min(paths - (direct ? 1 : 0), MAX_RELAYED_PATHS / pairs.size()) : 0;
            keep(nowNs, choose(candidates, relayed), candidates, direct);
        });
    }

    /** The suggested routes that may be tried, and the open paths that have not failed. */
    private List<Candidate> candidates(long nowNs) {
        Map<Route, PathGroup> open = new LinkedHashMap<>();
        relayedPaths().forEach(group -> open.put(routeOf(group), group));
        boolean urgent = !link.pathGroups().get(0).health().isUsable();
        Map<Route, Candidate> candidates = new LinkedHashMap<>();
        for (RouteOption option : wantsRoutes ? options : List.<RouteOption>of()) {
            Route route = option.toRoute(port);
            if (open.containsKey(route) || history.mayTry(nowNs, route, urgent)) {
                candidates.putIfAbsent(
                        route, candidate(nowNs, route, option.draining(), option.costNs(), open.get(route)));
            }
        }
        open.forEach((route, group) -> candidates.putIfAbsent(
                route, candidate(nowNs, route, true, group.active().rttNs(), group)));
        return candidates.values().stream()
                .filter(each -> each.group() == null || !each.group().health().isSilent())
                .toList();
    }

    private Candidate candidate(long nowNs, Route route, boolean leaving, long claimedNs, @Nullable PathGroup group) {
        long costNs = history.costNs(nowNs, route, claimedNs);
        return group == null
                ? new Candidate(route, leaving, history.failures(nowNs, route), costNs, null)
                : new Candidate(route, leaving, 0, (long) (HYSTERESIS * (double) costNs), group);
    }

    /** The cheapest, and then the cheapest of those that share the fewest relays with it. */
    private static List<Candidate> choose(List<Candidate> candidates, int count) {
        boolean anyStays = candidates.stream().anyMatch(each -> !each.leaving());
        List<Candidate> left = new ArrayList<>(candidates.stream()
                .filter(each -> !anyStays || !each.leaving())
                .sorted(BY_COST)
                .toList());
        if (count <= 0) {
            return List.of();
        }
        Candidate first = left.remove(0);
        Comparator<Candidate> disjoint = Comparator.comparingInt(Candidate::failures)
                .thenComparingInt(each -> each.route().sharedRelays(first.route()))
                .thenComparingLong(Candidate::costNs);
        return Stream.concat(Stream.of(first), left.stream().sorted(disjoint))
                .limit(count)
                .toList();
    }

    private void keep(long nowNs, List<Candidate> wanted, List<Candidate> all, boolean direct) {
        boolean covered = direct || wanted.stream().anyMatch(Candidate::works);
        boolean complete = wanted.stream().allMatch(Candidate::works);
        for (Candidate each : all) {
            PathGroup group = each.group();
            if (group != null && !wanted.contains(each)) {
                boolean replaced = each.leaving() ? covered : complete && group.isAlternate();
                if (wanted.isEmpty() || replaced || !group.health().hasAnswered()) {
                    close(group);
                }
            }
        }
        for (Candidate each : wanted) {
            if (each.group() == null && link.hasFreePathId()) {
                openedNs.put(link.openPathGroup(nowNs, forwarder.dial(each.route())), nowNs);
            }
        }
    }

    /** The last path that has ever worked stays, since the link's health is judged by it. Returns whether it was closed. */
    private boolean close(PathGroup group) {
        if (link.pathGroups().stream()
                .noneMatch(other -> other != group && other.health().hasAnswered())) {
            return false;
        }
        openedNs.remove(group);
        link.closePathGroup(group);
        return true;
    }

    private void pingAlternates(long nowNs) {
        if (nowNs < nextPingNs) {
            return;
        }
        nextPingNs = nowNs + BUSY_POLL_NS;
        long bytes = activity.bytes();
        if (bytes - bytesAtLastPing >= MOVING_BYTES * link.pathGroups().size() / 2 && link.flowCount() > 0) {
            int backupEnds = link.pathGroups().get(0).backupEnds();
            link.pathGroups().stream()
                    .filter(group ->
                            group.isAlternate() && group.health().isUsable() && group.backupEnds() <= backupEnds)
                    .forEach(link::ping);
        }
        bytesAtLastPing = bytes;
    }

    private List<PathGroup> relayedPaths() {
        return link.pathGroups().stream().filter(PathGroup::isRelayed).toList();
    }

    private static Route routeOf(PathGroup group) {
        return Objects.requireNonNull(group.active().address().route());
    }
}
