package dev.flowgate.transport.internal.congestion.bbr;

/** The window while the path's rate is unknown, and the three signs that the path is full: rate, loss and delay. */
final class Startup {
    static final int INITIAL_DATAGRAMS = 32;

    private static final double GROWTH = 1.25;
    private static final int FLAT_ROUNDS = 3;
    private static final int QUEUED_ACKS = 16;

    private long windowBytes;
    private double bestBytesPerSecond;
    private int flatRounds;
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
            flatRounds = 0;
        } else if (!round.appLimited) {
            flatRounds++;
        }
        boolean heavyLoss = excessLoss > 0.1 && round.all.lost >= INITIAL_DATAGRAMS / 2;
        pathIsFull |= flatRounds >= FLAT_ROUNDS || (heavyLoss && (flatRounds > 0 || round.all.lossShare() > 0.4));
    }

    /** Ends startup as soon as a queue stands, a round or two before the rate would show it. */
    void onFeedback(boolean queued, Round sending) {
        queuedAcks = queued ? queuedAcks + 1 : 0;
        boolean flooding = sending.all.lost >= INITIAL_DATAGRAMS && sending.all.lossShare() > 0.5;
        pathIsFull |= (queuedAcks >= QUEUED_ACKS || flooding) && bestBytesPerSecond > 0;
    }
}
