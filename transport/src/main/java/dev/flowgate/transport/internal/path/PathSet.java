package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.crypto.PathKeys;
import dev.flowgate.transport.internal.path.PathHealth.State;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.peer.Traffic;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The paths of one link: a {@link PathGroup} for each id that is open. There is always at least one. Only the dialler
 * opens and closes groups, and the listener follows.
 *
 * <p>As {@link PathConditions}, it has the round trip and loss of the best path, and the rate of all that are in use.
 */
public final class PathSet implements PathConditions {
    /** The keys, ciphers, replay window and record of arrivals of each id but the first. */
    private static final int HEAP_BYTES_PER_SPACE = 16 * 1024;

    private final PathContext context;
    private final PathKeys keys;
    private final PathScheduler scheduler = new PathScheduler();
    private final Reinjector reinjector = new Reinjector();
    private final RouteChoice routeChoice = new RouteChoice();

    /** Best first. */
    private final List<PathGroup> groups = scheduler.ranked();

    /** In the order of their first use. A space is never dropped. */
    private final List<PacketNumberSpace> spaces = new ArrayList<>(1);

    private CongestionControl congestion;
    private int lateIds;

    /** Path 0: the handshake's keys and transport, and whether the handshake has validated the remote address. */
    public record First(PacketProtection protection, DatagramTransport transport, boolean validated) {}

    public PathSet(long nowNs, PathContext context, PathKeys keys, CongestionControl congestion, First first) {
        this.context = context;
        this.keys = keys;
        this.congestion = congestion;
        spaces.add(new PacketNumberSpace(nowNs, 0, first.protection()));
        PathGroup group =
                new PathGroup(nowNs, context, spaces.get(0), congestion, first.transport(), first.validated());
        group.health().onAnswer();
        group.health().update(nowNs);
        scheduler.add(group);
    }

    /** Best first, as of the last {@link #update}. The list must not be changed. */
    public List<PathGroup> groups() {
        return groups;
    }

    public PathGroup best() {
        return groups.get(0);
    }

    public boolean contains(DatagramTransport transport) {
        for (int i = 0; i < groups.size(); i++) {
            if (groups.get(i).contains(transport)) {
                return true;
            }
        }
        return false;
    }

    /** The best path without relays that is on these uplinks, where the empty string stands for any. */
    public @Nullable PathGroup bestDirect(String uplink, String peerUplink) {
        for (int i = 0; i < groups.size(); i++) {
            PathGroup group = groups.get(i);
            if (!group.isRelayed()
                    && group.active().isValidated()
                    && (uplink.isEmpty() || uplink.equals(group.active().label().name()))
                    && (peerUplink.isEmpty() || peerUplink.equals(group.peerUplink()))) {
                return group;
            }
        }
        return null;
    }

    /** A bit for the id of each group. */
    public int openIds() {
        return groups.stream().mapToInt(group -> 1 << group.id()).sum();
    }

    /** Whether the group is on a backup or is an alternate, and no flow needs it. */
    public boolean isStandby(PathGroup group) {
        return (group.backupEnds() > 0 || group.isAlternate()) && !scheduler.isInPlan(group);
    }

    public PathPlan plan(PathPolicy policy) {
        return scheduler.plan(policy);
    }

    // Opening and closing

    /** The dialler opens a group with the lowest free id. There must be one. */
    public PathGroup open(long nowNs, DatagramTransport transport) {
        return add(nowNs, space(nowNs, Integer.numberOfTrailingZeros(~openIds())), transport);
    }

    /** The space for a packet with that id, or null if the link takes no such packet. It is not authenticated yet. */
    public @Nullable PacketNumberSpace spaceToOpenPacket(long nowNs, int pathId, DatagramTransport from) {
        PathGroup group = withId(pathId);
        boolean known = context.dialled() ? group != null && group.contains(from) : pathId == 0 || context.multipath();
        return known ? space(nowNs, pathId) : null;
    }

    /** The group of an authentic packet. At the listener, a new id opens one. */
    public PathGroup onPacket(long nowNs, PacketNumberSpace numbers, DatagramTransport from) {
        PathGroup group = withId(numbers.pathId());
        return group == null ? add(nowNs, numbers, from) : group;
    }

    /** Closes a group, unless it is the last. What it has in flight is sent again on the others. */
    public void close(PathGroup group) {
        if (groups.size() > 1 && groups.contains(group)) {
            group.active().abandonPacketsInFlight();
            group.close(null);
            scheduler.remove(group);
            routeChoice.onPathsChanged();
            best().setAlternate(false);
        }
    }

    /** Closes every path's transport, except for the given one. */
    public void closeAll(@Nullable DatagramTransport kept) {
        groups.forEach(group -> group.close(kept));
    }

    public void setCongestion(CongestionControl newCongestion) {
        congestion = newCongestion;
        groups.forEach(group -> group.setCongestion(newCongestion));
    }

    /** This host's uplinks have changed. */
    public void refreshUplinks() {
        groups.forEach(PathGroup::refreshUplinks);
    }

    // Failover

    /**
     * Updates each path's health, moves the data of those that have stopped answering, and ranks them. Every plan must
     * then be made again.
     *
     * @param onChange is given each of several paths that has come up or turned silent
     * @return whether another route was chosen
     */
    public boolean update(long nowNs, Consumer<PathGroup> onChange) {
        for (int i = 0; i < groups.size(); i++) {
            PathGroup group = groups.get(i);
            State before = group.health().state();
            group.health().update(nowNs);
            if (groups.size() > 1 && group.health().state() != before) {
                onStateChanged(nowNs, group, before, onChange);
            }
        }
        boolean rerouted = groups.size() > 1 && routeChoice.update(nowNs, groups);
        scheduler.rank();
        return rerouted;
    }

    /** A bit for the id of each path that has turned late since the last call, and of which the peer should be told. */
    public int takeLateIds() {
        int ids = lateIds;
        lateIds = 0;
        return ids;
    }

    /** The peer hears nothing on that path. It is avoided until a ping shows that it works. */
    public void onLateAtPeer(int pathId) {
        PathGroup group = withId(pathId);
        if (group != null && group.health().isUsable()) {
            group.health().onLateAtPeer();
            group.ping();
        }
    }

    /** When {@link #update} has something to do. A single path has nothing to fail over to. */
    public long deadlineNs() {
        long deadlineNs = Time.NEVER;
        for (int i = 0; groups.size() > 1 && i < groups.size(); i++) {
            deadlineNs = Math.min(deadlineNs, groups.get(i).health().deadlineNs());
        }
        return deadlineNs;
    }

    /** Pings on every path that has ever worked. */
    public void ping() {
        groups.stream().filter(group -> group.health().hasAnswered()).forEach(PathGroup::ping);
    }

    /** The best path has nothing to send. Offers it the frames that it would deliver before a slower path does. */
    public void copyFromSlowerPaths(long nowNs, Consumer<Frame> copier) {
        for (int i = 1; i < groups.size(); i++) {
            if (groups.get(i).health().isUsable()) {
                reinjector.copy(nowNs, groups.get(i), best(), copier);
            }
        }
    }

    // The link as a whole

    /** The maximum of {@code timeNs} over the paths that have ever worked. So the link is overdue or silent only when all are. */
    public long latestNs(ToLongFunction<Path> timeNs) {
        long latestNs = timeNs.applyAsLong(best().active());
        for (int i = 1; i < groups.size(); i++) {
            if (groups.get(i).health().hasAnswered()) {
                latestNs = Math.max(latestNs, timeNs.applyAsLong(groups.get(i).active()));
            }
        }
        return latestNs;
    }

    /** The sum of a figure over the best path and the others in use. */
    public long sumInUse(ToLongFunction<Recovery> figure) {
        long sum = 0;
        for (int i = 0; i < groups.size(); i++) {
            if (i == 0 || scheduler.isInPlan(groups.get(i))) {
                sum += figure.applyAsLong(groups.get(i).active().recovery());
            }
        }
        return sum;
    }

    @Override
    public long rttNs() {
        return best().active().rttNs();
    }

    @Override
    public double lossRate() {
        return best().active().lossRate();
    }

    @Override
    public long bytesPerSecond() {
        return sumInUse(Recovery::pacingBytesPerSecond);
    }

    /** The traffic of all paths, including closed ones. */
    public Traffic traffic() {
        return spaces.stream().map(PacketNumberSpace::traffic).reduce(Traffic.NONE, Traffic::plus);
    }

    /** Whether some path has used up its packet numbers. */
    public boolean isExhausted() {
        for (int i = 0; i < spaces.size(); i++) {
            if (spaces.get(i).isExhausted()) {
                return true;
            }
        }
        return false;
    }

    /** The heap that further ids, candidates and packets in flight take. */
    public long stateBytes() {
        long bytes = (spaces.size() - 1L) * HEAP_BYTES_PER_SPACE;
        for (int i = 0; i < groups.size(); i++) {
            bytes += groups.get(i).stateBytes();
        }
        return bytes;
    }

    /** While memory is short, each path may have only a few packets in flight. */
    public void setShortOfMemory(boolean isShort) {
        for (int i = 0; i < groups.size(); i++) {
            groups.get(i).active().recovery().setShortOfMemory(isShort);
        }
    }

    private void onStateChanged(long nowNs, PathGroup group, State before, Consumer<PathGroup> onChange) {
        State state = group.health().state();
        routeChoice.onPathsChanged();
        if (reinjector.onStateChanged(group, groups)
                && state == State.LATE
                && group.health().isLateAndQuiet(nowNs)) {
            lateIds |= 1 << group.id();
        }
        if (!group.health().isUsable() && (before == State.WORKING || before == State.LATE)) {
            ping(); // an idle path that has failed at the same time must not count as working
        }
        if (state == State.SILENT || before == State.SILENT || before == State.CONNECTING) {
            onChange.accept(group);
        }
    }

    private PathGroup add(long nowNs, PacketNumberSpace numbers, DatagramTransport transport) {
        if (groups.size() == 1 && !best().health().isUsable()) {
            reinjector.retransmitAll(best()); // it failed while there was no other
        }
        PathGroup group = new PathGroup(nowNs, context, numbers, congestion, transport, false);
        group.setAlternate(group.isRelayed() || groups.stream().anyMatch(PathGroup::isRelayed));
        scheduler.add(group);
        return group;
    }

    private @Nullable PathGroup withId(int pathId) {
        for (int i = 0; i < groups.size(); i++) {
            if (groups.get(i).id() == pathId) {
                return groups.get(i);
            }
        }
        return null;
    }

    private PacketNumberSpace space(long nowNs, int pathId) {
        for (int i = 0; i < spaces.size(); i++) {
            if (spaces.get(i).pathId() == pathId) {
                return spaces.get(i);
            }
        }
        PacketNumberSpace numbers = new PacketNumberSpace(nowNs, pathId, keys.take(pathId, DatagramFormat.MAX_PATHS));
        spaces.add(numbers);
        return numbers;
    }
}
