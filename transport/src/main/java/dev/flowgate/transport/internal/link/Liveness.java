package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Judges a link by how long its packets have gone unacknowledged, which covers a fault in either direction, and sees to
 * it that an idle link has something to be acknowledged.
 */
final class Liveness {
    private static final int SILENT_AFTER_TIMEOUTS = 4;
    private static final long MIN_SILENT_AFTER_NS = SECOND;
    private static final long SUSPENDED_AFTER_SILENT_NS = 2 * SECOND;

    /** A link that never came up has no flows to keep. */
    private static final long NEVER_UP_TIMEOUT_NS = 10 * SECOND;

    /** Only the dialler can open a new path, so it must be the first to notice that flows have lost theirs. */
    private static final long DIALLER_BUSY_KEEP_ALIVE_NS = 2 * SECOND;

    private static final long DIALLER_IDLE_KEEP_ALIVE_NS = 5 * SECOND;
    private static final long LISTENER_KEEP_ALIVE_NS = 10 * SECOND;
    private static final long MIN_RIDE_ALONG_NS = 250 * MILLISECOND;

    private final boolean dialled;
    private final long resumeTimeoutNs;
    private long waitingSinceNs = Time.NEVER;
    private long lastAskedNs;
    private long lastAnsweredNs = Time.LONG_AGO;
    private long giveUpNs = Time.NEVER;
    private boolean doubted;

    Liveness(long nowNs, boolean dialled, long resumeTimeoutNs) {
        this.dialled = dialled;
        this.resumeTimeoutNs = resumeTimeoutNs;
        lastAskedNs = nowNs;
    }

    /** A packet that elicits an acknowledgement has left. */
    void onAsked(long nowNs) {
        lastAskedNs = nowNs;
        expectAnswer(nowNs);
    }

    /** There is something to send and no way to send it. That is silence too. */
    void expectAnswer(long nowNs) {
        waitingSinceNs = Math.min(waitingSinceNs, nowNs);
    }

    void onAnswered(long nowNs, boolean moreInFlight) {
        lastAnsweredNs = nowNs;
        waitingSinceNs = moreInFlight ? nowNs : Time.NEVER;
        giveUpNs = Time.NEVER;
        doubted = false;
    }

    /** The link may be dead. Unless it is answered by then, it is given up at that time. */
    void doubt(long newGiveUpNs) {
        doubted = true;
        giveUpNs = Math.min(giveUpNs, newGiveUpNs);
    }

    boolean isDoubted() {
        return doubted;
    }

    long lastAnsweredNs() {
        return lastAnsweredNs;
    }

    LinkHealth health(long nowNs, long probeTimeoutNs) {
        if (nowNs < silentNs(probeTimeoutNs)) {
            return LinkHealth.WORKING;
        }
        return nowNs < silentNs(probeTimeoutNs) + SUSPENDED_AFTER_SILENT_NS ? LinkHealth.SILENT : LinkHealth.SUSPENDED;
    }

    /** Whether the time that {@link #doubt} set has run out. */
    boolean isReplaced(long nowNs) {
        return nowNs >= giveUpNs;
    }

    boolean isTimedOut(long nowNs, long probeTimeoutNs, boolean wasUp) {
        long timeoutNs = wasUp ? resumeTimeoutNs : NEVER_UP_TIMEOUT_NS;
        return nowNs >= silentNs(probeTimeoutNs) && nowNs - waitingSinceNs >= timeoutNs;
    }

    boolean needsKeepAlive(long nowNs, boolean hasFlows) {
        long diallerNs = hasFlows ? DIALLER_BUSY_KEEP_ALIVE_NS : DIALLER_IDLE_KEEP_ALIVE_NS;
        return nowNs - lastAskedNs >= (dialled ? diallerNs : LISTENER_KEEP_ALIVE_NS);
    }

    /** Whether an acknowledgement should ask for one in turn. That keeps a side that only receives informed. */
    boolean wantsRideAlong(long nowNs, long rttNs) {
        return nowNs - lastAskedNs >= Math.max(MIN_RIDE_ALONG_NS, 4 * rttNs);
    }

    /** When the link falls silent. All that follows is noticed by its tick. */
    long deadlineNs(long nowNs, long probeTimeoutNs) {
        long silentNs = silentNs(probeTimeoutNs);
        return silentNs > nowNs ? silentNs : Time.NEVER;
    }

    private long silentNs(long probeTimeoutNs) {
        long afterNs = Math.max(MIN_SILENT_AFTER_NS, SILENT_AFTER_TIMEOUTS * probeTimeoutNs);
        return waitingSinceNs == Time.NEVER ? Time.NEVER : waitingSinceNs + afterNs;
    }
}
