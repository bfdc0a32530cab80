package dev.flowgate.transport.internal.congestion.bbr;

/** The window while the bandwidth is unknown, and the test of whether the path is full (§5.3.1). */
final class Startup {
    /** More than the usual 10, since one link carries many connections that would each have had those. */
    static final int INITIAL_DATAGRAMS = 32;

    // §5.3.1.2
    static final double GROWTH = 1.25;
    private static final int MAX_ROUNDS_WITHOUT_GROWTH = 3;

    /** If twice the window delivers this much more, the sender had under a quarter of a shared link: 2 / (1 + 1/4). */
    private static final double SMALL_SHARE_GROWTH = 1.6;

    /** Random loss is still unknown, and can easily take a few packets of a small round. */
    private static final int MIN_LOST_PACKETS = INITIAL_DATAGRAMS / 2;

    /** Startup at a full path soon builds a queue of this share of the round trip. A shorter one may be a new route. */
    private static final int QUEUE_DIVISOR = 4;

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

    void halveWindow(long minBytes) {
        windowBytes = Math.max(minBytes, windowBytes / 2);
    }

    /**
     * One round without growth is enough if a queue or loss confirms it. So is an overflow (§5.3.1.3), unless others fill
     * most of the queue.
     */
    void onRound(Round round) {
        boolean muchLoss = round.hasExcessLoss && round.packets.lost >= MIN_LOST_PACKETS;
        boolean overflowed = muchLoss
                && (round.packets.isHeavyLoss()
                        || (round.overflowed
                                && round.bandwidthBytesPerSecond < SMALL_SHARE_GROWTH * fullBytesPerSecond));
        boolean looksFull = round.endQueueNs > round.minRttNs / QUEUE_DIVISOR || muchLoss;
        if (round.bandwidthBytesPerSecond >= GROWTH * fullBytesPerSecond) {
            fullBytesPerSecond = round.bandwidthBytesPerSecond;
            roundsWithoutGrowth = 0;
        } else if (!round.appLimited) {
            roundsWithoutGrowth++;
        }
        pathIsFull |=
                !round.appLimited && (overflowed || roundsWithoutGrowth >= (looksFull ? 1 : MAX_ROUNDS_WITHOUT_GROWTH));
    }

    /** Goes on with the window that it had: the loss that ended it was spurious (§5.5.11.2). */
    void resume() {
        pathIsFull = false;
        roundsWithoutGrowth = 0;
    }
}
