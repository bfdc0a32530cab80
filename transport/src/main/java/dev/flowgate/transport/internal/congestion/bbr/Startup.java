package dev.flowgate.transport.internal.congestion.bbr;

/** The window while the bandwidth is unknown, and the test of whether the path is full (§5.3.1). */
final class Startup {
    /** More than the usual 10, since one link carries many connections that would each have had those. */
    static final int INITIAL_DATAGRAMS = 32;

    // §5.3.1.2
    static final double GROWTH = 1.25;
    private static final int MAX_ROUNDS_WITHOUT_GROWTH = 3;

    private long windowBytes;
    private double fullBytesPerSecond;
    private int roundsWithoutGrowth;
    private boolean pathIsFull;

    Startup(int datagramBytes) {
        windowBytes = (long) INITIAL_DATAGRAMS * datagramBytes;
    }

    long windowBytes() {
        return windowBytes;
    }

    /** BBR.full_bw_reached. */
    boolean isOver() {
        return pathIsFull;
    }

    void grow(long ackedBytes, double maxBytes) {
        if (windowBytes < maxBytes) {
            windowBytes += ackedBytes;
        }
    }

    /** One round without growth is enough if a queue or loss confirms it. An overflow needs none (§5.3.1.3). */
    void onRound(Round round) {
        boolean looksFull = round.endedQueued() || round.hasExcessLoss;
        if (round.bandwidthBytesPerSecond >= GROWTH * fullBytesPerSecond) {
            fullBytesPerSecond = round.bandwidthBytesPerSecond;
            roundsWithoutGrowth = 0;
        } else if (!round.appLimited) {
            roundsWithoutGrowth++;
        }
        boolean overflowed = round.hasExcessLoss && (round.overflowed || round.packets.isHeavyLoss());
        pathIsFull |= !round.appLimited
                && (overflowed || roundsWithoutGrowth >= (looksFull ? 1 : MAX_ROUNDS_WITHOUT_GROWTH));
    }

    /** Goes on with the window that it had: the loss that ended it was spurious (§5.5.11.2). */
    void resume() {
        pathIsFull = false;
        roundsWithoutGrowth = 0;
    }
}
