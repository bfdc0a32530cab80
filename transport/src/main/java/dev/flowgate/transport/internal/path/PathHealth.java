package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.base.Time;
import java.util.function.Supplier;

/** Says how far a {@link PathGroup} can be relied on, from the liveness of its active path. */
public final class PathHealth {
    /** From the most to the least reliable. */
    enum State {
        WORKING,
        /** It has missed a probe timeout at either end, as one lost packet may cause. Another path is used if there is an equal one. */
        LATE,
        /** It has missed several, or its connection has ended. A backup takes over. */
        OVERDUE,
        /** It has been overdue for so long that the dialler looks for a replacement. */
        SILENT,
        /** It has never acknowledged a packet. */
        CONNECTING
    }

    private final Supplier<Path> active;
    private State state = State.CONNECTING;
    private boolean answered;
    private boolean peerHasSent;
    private boolean lateAtPeer;
    private long lastReceivedNs;

    PathHealth(long nowNs, Supplier<Path> active) {
        this.active = active;
        lastReceivedNs = nowNs;
    }

    /** Whether it has ever worked in both directions. */
    public boolean hasAnswered() {
        return answered;
    }

    /** Whether it may be given data while the link has other paths. */
    public boolean isUsable() {
        return state == State.WORKING || state == State.LATE;
    }

    public boolean isSilent() {
        return state == State.SILENT;
    }

    State state() {
        return state;
    }

    /** When the peer last sent on it, or when it was opened. */
    public long lastReceivedNs() {
        return lastReceivedNs;
    }

    /** A packet was acknowledged, or the handshake took place on it. */
    void onAnswer() {
        answered = true;
        lateAtPeer = false;
    }

    /** It counts as late until its next acknowledgement. */
    void onLateAtPeer() {
        lateAtPeer = true;
    }

    /** Whether the peer should be told. While its packets still arrive, only one of this side's may have been lost. */
    boolean isLateAndQuiet(long nowNs) {
        Path path = active.get();
        return nowNs >= path.lateAtNs()
                && nowNs - lastReceivedNs >= path.recovery().probeTimeoutNs();
    }

    /** Returns whether to probe at once: the peer has begun to use the path, or is heard again after a silence. */
    boolean onPeerSends(long nowNs) {
        boolean isBack =
                isSilent() && nowNs - lastReceivedNs > active.get().recovery().probeTimeoutNs();
        boolean begins = !answered && !peerHasSent;
        lastReceivedNs = nowNs;
        peerHasSent = true;
        return isBack || begins;
    }

    void update(long nowNs) {
        Path path = active.get();
        if (!answered) {
            state = State.CONNECTING;
        } else if (nowNs >= path.silentAtNs()) {
            state = State.SILENT;
        } else if (nowNs >= path.overdueAtNs() || !path.transport().isOpen()) {
            state = State.OVERDUE;
        } else {
            state = lateAtPeer || nowNs >= path.lateAtNs() ? State.LATE : State.WORKING;
        }
    }

    /** When the state changes next, unless an acknowledgement comes first. */
    long deadlineNs() {
        return switch (state) {
            case WORKING -> active.get().lateAtNs();
            case LATE -> active.get().overdueAtNs();
            case OVERDUE -> active.get().silentAtNs();
            case SILENT, CONNECTING -> Time.NEVER;
        };
    }
}
