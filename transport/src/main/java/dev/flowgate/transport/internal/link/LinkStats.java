package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.crypto.NodeId;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.Path;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.PathGroup;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PathStatus;
import java.time.Duration;
import java.util.Comparator;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Takes snapshots of a link's figures on its thread, for any thread to read. So a packet costs no write to shared memory. */
final class LinkStats {
    /** A new link's figures change quickly, and a command such as {@code ping} may end before the link's first tick. */
    private static final int EARLY_REFRESHES = 64;

    private final PathSet paths;
    private final LinkFrames linkFrames;
    private final FlowMultiplexer flows;
    private final NetworkPart network;
    private final boolean multipath;
    private final LongSupplier clockNs;
    private volatile LinkStatus status;
    private int earlyRefreshes;

    LinkStats(
            PathSet paths,
            LinkFrames linkFrames,
            FlowMultiplexer flows,
            NetworkPart network,
            boolean multipath,
            LongSupplier clockNs) {
        this.clockNs = clockNs;
        this.network = network;
        this.paths = paths;
        this.linkFrames = linkFrames;
        this.flows = flows;
        this.multipath = multipath;
        status = snapshot(LinkHealth.WORKING);
    }

    /** Any thread. */
    LinkStatus status() {
        return status;
    }

    void refresh(LinkHealth health) {
        status = snapshot(health);
    }

    /** Refreshes the snapshot, but only for the first {@link #EARLY_REFRESHES} calls. */
    void refreshIfNew(LinkHealth health) {
        if (earlyRefreshes < EARLY_REFRESHES) {
            earlyRefreshes++;
            refresh(health);
        }
    }

    PathStatus snapshot(PathGroup group) {
        Path path = group.active();
        return new PathStatus(
                group.id(),
                nullIfEmpty(path.label().name()),
                nullIfEmpty(group.peerUplink()),
                stateOf(group),
                path.address().remote(),
                path.isReliable(),
                path.recovery().networkRttNs() < 0 ? null : Duration.ofNanos(path.rttNs()),
                path.recovery().measuredLoss(clockNs.getAsLong()),
                path.recovery().pacingBytesPerSecond(),
                group.traffic(),
                path.transport().relays(),
                path.numbers().acks().loss().rate(clockNs.getAsLong()));
    }

    private LinkStatus snapshot(LinkHealth health) {
        Path best = paths.best().active();
        return new LinkStatus(
                best.address().remote(),
                best.address().kind() == PathAddress.Kind.TCP,
                health == LinkHealth.SUSPENDED,
                flows.isDraining(),
                Objects.requireNonNullElse(linkFrames.advertisements().received(), Set.of()),
                flows.count(),
                Duration.ofNanos(best.rttNs()),
                best.recovery().measuredLoss(clockNs.getAsLong()),
                paths.sumInUse(Recovery::windowBytes),
                paths.bytesPerSecond(),
                best.recovery().datagramBytes(),
                paths.traffic(),
                Duration.ofNanos(linkFrames.keepAlive().intervalNs(flows.count() > 0)),
                best.transport().isProxied(),
                multipath,
                paths.groups().stream()
                        .sorted(Comparator.comparingInt(PathGroup::id))
                        .map(this::snapshot)
                        .toList(),
                network.membership() == null ? null : NodeId.text(network.peerNode()));
    }

    private PathStatus.State stateOf(PathGroup group) {
        if (!group.health().hasAnswered()) {
            return PathStatus.State.CONNECTING;
        }
        if (group.health().isSilent()) {
            return PathStatus.State.DOWN;
        }
        return paths.isStandby(group) ? PathStatus.State.STANDBY : PathStatus.State.ACTIVE;
    }

    private static @Nullable String nullIfEmpty(String name) {
        return name.isEmpty() ? null : name;
    }
}
