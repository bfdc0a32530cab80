package dev.flowgate.transport.internal.congestion.bbr;

/** Grows the window while the bandwidth is unknown, and detects a full path from the delivery rate, loss or delay. */
final class Startup {
    static final int INITIAL_DATAGRAMS = 32;

    private static final double GROWTH = 1.25;
    private static final int MAX_ROUNDS_WITHOUT_GROWTH = 3;
    private static final int QUEUED_ACKS = 16;

    private long windowBytes;
    private double bestBytesPerSecond;
    private int roundsWithoutGrowth;
    private int queuedAcks;
    private boolean pathIsFull;

    Startup(long windowBytes) {
        this.windowBytes = windowBytes;
    }

    long windowBytes() {
        return windowBytes;
    }

    boolean isOver() {
        return pathIsFull;
    }

    void grow(int ackedBytes, long maxBytes) {
        if (windowBytes < maxBytes) {
            windowBytes += ackedBytes;
        }
    }

    void onRound(Round round, double bytesPerSecond, double excessLoss) {
        if (bytesPerSecond >= GROWTH * bestBytesPerSecond) {
            bestBytesPerSecond = bytesPerSecond;
            roundsWithoutGrowth = 0;
        } else if (!round.appLimited) {
            roundsWithoutGrowth++;
        }
        boolean heavyLoss = excessLoss > 0.1 && round.all.lost >= INITIAL_DATAGRAMS / 2;
        pathIsFull |= roundsWithoutGrowth >= MAX_ROUNDS_WITHOUT_GROWTH
                || (heavyLoss && (roundsWithoutGrowth > 0 || round.all.lossRate() > 0.4));
    }

    /** Ends startup on a standing queue or on massive loss, a round or two before the delivery rate would level off. */
    void onFeedback(boolean queued, Round sending) {
        queuedAcks = queued ? queuedAcks + 1 : 0;
        boolean mostlyLost = sending.all.lost >= INITIAL_DATAGRAMS && sending.all.lossRate() > 0.5;
        pathIsFull |= (queuedAcks >= QUEUED_ACKS || mostlyLost) && bestBytesPerSecond > 0;
    }
}
