package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Agrees with the peer on how long an idle link may be quiet. Either side may set an interval, and the shorter one applies.
 * Each side also limits it to a third of its resume timeout, so that it does not keep a vanished peer's flows much longer
 * than that.
 *
 * <p>The dialler pings first. Only it can open a new path or renew a NAT mapping, so it must be the first to notice a
 * dead path.
 */
final class KeepAlive {
    private static final long DIALLER_BUSY_NS = 2 * SECOND;
    private static final long DIALLER_IDLE_NS = 5 * SECOND;
    private static final long LISTENER_NS = 10 * SECOND;

    /** With an agreed interval, the listener pings only if the dialler's ping is this late. */
    private static final long LISTENER_DELAY_NS = 3 * SECOND;

    private static final long UNSET = 0;
    private static final long MIN_INTERVAL_MS = 1000;
    private static final long MIN_LIMIT_MS = DIALLER_IDLE_NS / MILLISECOND;
    private static final long MAX_MS = 3_600_000;
    private static final int INTERVALS_PER_RESUME_TIMEOUT = 3;

    private final boolean dialled;
    private final boolean peerUnderstands;

    /** Version 0 is never sent, so a link on which neither side sets an interval has no such frames. */
    private Frame.KeepAlive local;

    private Frame.KeepAlive remote = new Frame.KeepAlive(0, UNSET, MAX_MS);
    private boolean unsent;

    KeepAlive(boolean dialled, boolean peerUnderstands, long resumeTimeoutNs) {
        this.dialled = dialled;
        this.peerUnderstands = peerUnderstands;
        long limitMs = resumeTimeoutNs / INTERVALS_PER_RESUME_TIMEOUT / MILLISECOND;
        local = new Frame.KeepAlive(0, UNSET, clamp(limitMs, MIN_LIMIT_MS));
    }

    /** Applies this side's setting. */
    void configure(@Nullable Duration interval) {
        long intervalMs = interval == null ? UNSET : interval.toMillis();
        if (intervalMs != local.intervalMs()) {
            announce(intervalMs);
        }
    }

    void onFrame(Frame.KeepAlive frame) {
        if (frame.version() <= remote.version()) {
            return;
        }
        long intervalMs = frame.intervalMs() == UNSET ? UNSET : clamp(frame.intervalMs(), MIN_INTERVAL_MS);
        remote = new Frame.KeepAlive(frame.version(), intervalMs, clamp(frame.limitMs(), MIN_LIMIT_MS));
        if (local.version() == 0) {
            announce(UNSET); // the peer needs this side's limit
        }
    }

    /** How long after its last ack-eliciting packet this side sends a PING. */
    long pingAfterNs(boolean hasFlows) {
        long agreedNs = agreedNs();
        if (agreedNs == UNSET) {
            return defaultNs(dialled, hasFlows);
        }
        return dialled || !peerUnderstands ? agreedNs : agreedNs + LISTENER_DELAY_NS;
    }

    /** How long the link is quiet before either side pings. A peer that knows no such frame keeps to its defaults. */
    long intervalNs(boolean hasFlows) {
        if (!peerUnderstands) {
            return Math.min(pingAfterNs(hasFlows), defaultNs(!dialled, hasFlows));
        }
        long agreedNs = agreedNs();
        return agreedNs == UNSET ? defaultNs(/* dialler= */ true, hasFlows) : agreedNs;
    }

    void retransmit(Frame.KeepAlive frame) {
        unsent |= frame.version() == local.version();
    }

    boolean hasFrames() {
        return unsent;
    }

    void fill(PacketBuilder packet) {
        if (unsent && packet.add(local)) {
            unsent = false;
        }
    }

    private void announce(long intervalMs) {
        local = new Frame.KeepAlive(local.version() + 1, intervalMs, local.limitMs());
        unsent = peerUnderstands;
    }

    private long agreedNs() {
        if (local.intervalMs() == UNSET && remote.intervalMs() == UNSET) {
            return UNSET;
        }
        return Math.min(longestMs(local), longestMs(remote)) * MILLISECOND;
    }

    private static long longestMs(Frame.KeepAlive side) {
        return side.intervalMs() == UNSET ? side.limitMs() : Math.min(side.intervalMs(), side.limitMs());
    }

    private static long defaultNs(boolean dialler, boolean hasFlows) {
        if (!dialler) {
            return LISTENER_NS;
        }
        return hasFlows ? DIALLER_BUSY_NS : DIALLER_IDLE_NS;
    }

    private static long clamp(long ms, long minMs) {
        return Math.max(minMs, Math.min(MAX_MS, ms));
    }
}
