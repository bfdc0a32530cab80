package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Measures how long a path's packets have gone unacknowledged, which reveals a fault in either direction. It also says
 * when to send a PING, so that an idle path has something to acknowledge.
 */
public final class PathLiveness {
    private static final int SILENT_AFTER_PROBE_TIMEOUTS = 4;
    private static final long MIN_SILENT_AFTER_NS = SECOND;

    /** Fewer timeouts are common on a lossy path, and a shorter time on a busy host. */
    private static final int OVERDUE_AFTER_PROBE_TIMEOUTS = 3;

    private static final long MIN_OVERDUE_AFTER_NS = 250 * MILLISECOND;

    private static final long MIN_PING_WITH_ACK_INTERVAL_NS = 250 * MILLISECOND;

    private long unackedSinceNs = Time.NEVER;
    private long lastAckElicitingNs;

    PathLiveness(long nowNs) {
        lastAckElicitingNs = nowNs;
    }

    /** Since when an acknowledgement has been outstanding, or {@link Time#NEVER}. */
    public long unackedSinceNs() {
        return unackedSinceNs;
    }

    /** Frames are waiting, and the path cannot send them. That counts as waiting for an acknowledgement. */
    public void onUnableToSend(long nowNs) {
        unackedSinceNs = Math.min(unackedSinceNs, nowNs);
    }

    public boolean needsKeepAlive(long nowNs, long intervalNs) {
        return nowNs - lastAckElicitingNs >= intervalNs;
    }

    /** Whether to add a PING to an ACK. That gives round-trip samples to a side that only receives. */
    public boolean needsPingWithAck(long nowNs, long rttNs) {
        return nowNs - lastAckElicitingNs >= Math.max(MIN_PING_WITH_ACK_INTERVAL_NS, 4 * rttNs);
    }

    void onAckElicitingSent(long nowNs) {
        lastAckElicitingNs = nowNs;
        unackedSinceNs = Math.min(unackedSinceNs, nowNs);
    }

    void onAcked(long nowNs, boolean moreInFlight) {
        unackedSinceNs = moreInFlight ? nowNs : Time.NEVER;
    }

    /** What was still in flight after the last acknowledgement has been declared lost, so none is awaited. */
    void onNothingInFlight() {
        unackedSinceNs = Time.NEVER;
    }

    /** Takes over the timers of the path that this one replaces. A change of path alone does not show that data gets through. */
    void continueFrom(PathLiveness before) {
        unackedSinceNs = before.unackedSinceNs;
        lastAckElicitingNs = before.lastAckElicitingNs;
    }

    long lateAtNs(long probeTimeoutNs) {
        return unackedFor(probeTimeoutNs);
    }

    long overdueAtNs(long probeTimeoutNs) {
        return unackedFor(Math.max(MIN_OVERDUE_AFTER_NS, OVERDUE_AFTER_PROBE_TIMEOUTS * probeTimeoutNs));
    }

    long silentAtNs(long probeTimeoutNs) {
        return unackedFor(Math.max(MIN_SILENT_AFTER_NS, SILENT_AFTER_PROBE_TIMEOUTS * probeTimeoutNs));
    }

    private long unackedFor(long timeNs) {
        return unackedSinceNs == Time.NEVER ? Time.NEVER : unackedSinceNs + timeNs;
    }
}
