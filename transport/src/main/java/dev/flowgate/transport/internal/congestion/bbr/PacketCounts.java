package dev.flowgate.transport.internal.congestion.bbr;

/** Counts acknowledged packets, lost packets, and runs of consecutive losses. */
final class PacketCounts {
    /** A loss rate above this is more than any random loss that is made up for. */
    private static final double HEAVY_LOSS_RATE = 0.4;

    /** BBRStartupFullLossCnt (§5.3.1.3). Fewer runs may be one burst of loss, or an outage. */
    private static final int HEAVY_LOSS_RUNS = 6;

    /** A probe that got through may split an outage in two. */
    private static final int MAX_OUTAGE_RUNS = 2;

    int acked;
    int lost;
    int lossRuns;
    private long lastLostNumber = -2;

    void onLost(long number) {
        lost++;
        lossRuns += number == lastLostNumber + 1 ? 0 : 1;
        lastLostNumber = number;
    }

    /** Counts up to that many lost packets as acknowledged, and returns how many were left over. */
    long onSpuriousLoss(long packets) {
        int corrected = (int) Math.min(lost, packets);
        lost -= corrected;
        acked += corrected;
        lossRuns = Math.min(lossRuns, lost);
        return packets - corrected;
    }

    int packets() {
        return acked + lost;
    }

    double lossRate() {
        return (double) lost / Math.max(1, packets());
    }

    /** Whether most packets were lost, and all together, as in an outage or when they were too large for the path. */
    boolean isOutage() {
        return lost > acked && lossRuns <= MAX_OUTAGE_RUNS;
    }

    /** Whether so much was lost, in so many places, that the sender must have been far too fast. */
    boolean isHeavyLoss() {
        return lossRate() > HEAVY_LOSS_RATE && lossRuns >= HEAVY_LOSS_RUNS;
    }
}
