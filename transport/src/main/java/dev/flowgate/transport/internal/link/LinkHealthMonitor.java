package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.Path;
import dev.flowgate.transport.internal.path.PathSet;
import org.jspecify.annotations.Nullable;

/** Derives a link's health from the liveness of its paths, for any thread to read, and decides when the link must close. */
final class LinkHealthMonitor {
    private static final long SUSPENDED_AFTER_SILENT_NS = 2 * SECOND;

    /** A link that never came up has no flows to keep, so it need not wait for the resume timeout. */
    private static final long NEVER_UP_TIMEOUT_NS = 10 * SECOND;

    private final PathSet paths;
    private final ServiceAdvertisements advertisements;
    private final FlowMultiplexer flows;
    private final long resumeTimeoutNs;

    private boolean restartSuspected;
    private long restartAssumedNs = Time.NEVER;
    private volatile LinkHealth health = LinkHealth.WORKING;
    private volatile boolean responsive = true;

    LinkHealthMonitor(
            PathSet paths, ServiceAdvertisements advertisements, FlowMultiplexer flows, long resumeTimeoutNs) {
        this.paths = paths;
        this.advertisements = advertisements;
        this.flows = flows;
        this.resumeTimeoutNs = resumeTimeoutNs;
    }

    /** Any thread. */
    LinkHealth health() {
        return health;
    }

    /** Whether its acknowledgements are not overdue, and its peer is not suspected of having restarted. Any thread. */
    boolean isResponsive() {
        return responsive;
    }

    /** Any thread. */
    boolean isClosed() {
        return health == LinkHealth.CLOSED;
    }

    /** The peer may have restarted. Unless it acknowledges something by the deadline, that is taken as a fact. */
    void suspectRestart(long deadlineNs) {
        restartSuspected = true;
        restartAssumedNs = Math.min(restartAssumedNs, deadlineNs);
        responsive = false;
    }

    void onAckProgress() {
        restartSuspected = false;
        restartAssumedNs = Time.NEVER;
    }

    /** Why the link must close now, if it must. */
    @Nullable
    CloseReason reasonToClose(long nowNs) {
        if (nowNs >= restartAssumedNs) {
            return CloseReason.PEER_RESTARTED;
        }
        if (isTimedOut(nowNs)) {
            return CloseReason.TIMED_OUT;
        }
        if (paths.isExhausted()) {
            return CloseReason.PACKET_NUMBERS_EXHAUSTED;
        }
        boolean drainedButPeerSilent = flows.isDraining() && flows.count() == 0 && health != LinkHealth.WORKING;
        return flows.isDrained() || drainedButPeerSilent ? CloseReason.DRAINED : null;
    }

    /** Updates an open link's health, and returns whether it has changed. A volatile field is written only if it changes. */
    boolean update(long nowNs) {
        LinkHealth newHealth = healthAt(nowNs);
        boolean changed = newHealth != health;
        if (changed) {
            health = newHealth;
        }
        boolean nowResponsive = nowNs < paths.latestNs(Path::overdueAtNs) && !restartSuspected;
        if (responsive != nowResponsive) {
            responsive = nowResponsive;
        }
        return changed;
    }

    /** When the link turns unresponsive or silent. The later changes need no deadline: the link's tick notices them. */
    long deadlineNs(long nowNs) {
        long overdueAtNs = paths.latestNs(Path::overdueAtNs);
        long nextNs = overdueAtNs > nowNs ? overdueAtNs : paths.latestNs(Path::silentAtNs);
        return nextNs > nowNs ? nextNs : Time.NEVER;
    }

    void close() {
        health = LinkHealth.CLOSED;
        responsive = false;
    }

    private LinkHealth healthAt(long nowNs) {
        long silentAtNs = paths.latestNs(Path::silentAtNs);
        if (nowNs < silentAtNs) {
            return LinkHealth.WORKING;
        }
        return nowNs < silentAtNs + SUSPENDED_AFTER_SILENT_NS ? LinkHealth.SILENT : LinkHealth.SUSPENDED;
    }

    private boolean isTimedOut(long nowNs) {
        boolean wasUp = advertisements.received() != null || flows.count() > 0;
        return nowNs >= paths.latestNs(Path::silentAtNs)
                && nowNs - paths.latestNs(path -> path.liveness().unackedSinceNs())
                        >= (wasUp ? resumeTimeoutNs : NEVER_UP_TIMEOUT_NS);
    }
}
