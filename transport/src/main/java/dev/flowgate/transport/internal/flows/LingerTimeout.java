package dev.flowgate.transport.internal.flows;

/** Bounds how long an aborted flow keeps trying to deliver what it had finished writing. Any progress restarts it. */
final class LingerTimeout {
    /** How long to wait for a peer that takes no more data. */
    private static final int TIMEOUT_SECONDS = 60;
    /** The wait is this many times as long while the data is still queued here, since the peer is not the cause. */
    private static final int QUEUED_FACTOR = 10;

    private long lastOffset;
    /** Seconds without progress. One in which the peer is the cause counts {@link #QUEUED_FACTOR} times. */
    private int weightedSeconds;

    /**
     * Called once a second while the link is working.
     *
     * @param resolvedOffset how far delivery has got
     * @param isQueued whether the flow has frames that wait for the scheduler
     */
    void tick(long resolvedOffset, boolean isQueued) {
        weightedSeconds = resolvedOffset == lastOffset ? weightedSeconds + (isQueued ? 1 : QUEUED_FACTOR) : 0;
        lastOffset = resolvedOffset;
    }

    boolean isExpired() {
        return weightedSeconds >= TIMEOUT_SECONDS * QUEUED_FACTOR;
    }
}
