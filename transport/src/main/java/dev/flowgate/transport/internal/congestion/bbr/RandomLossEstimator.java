package dev.flowgate.transport.internal.congestion.bbr;

/**
 * Estimates the loss rate that a path has at any sending rate. It must be given only packets that did not fill the
 * path: those that met no full queue, in a round that delivered clearly less than a neighbouring one. A policer or a
 * full queue drops none of those, so neither is mistaken for random loss.
 */
final class RandomLossEstimator {
    /** The highest loss rate that is compensated for by sending faster. */
    private static final double MAX_RATE = 0.35;

    /** Earlier rounds together never weigh more than this many packets. */
    private static final double HISTORY_PACKETS = 600;

    private static final double MAX_HISTORY_WEIGHT = 0.85;

    /** A loss rate this many standard deviations from the expected one is not explained by chance. */
    private static final double SIGNIFICANT_DEVIATIONS = 2.5;

    private double packets;
    private double lost;
    private double runs;

    void update(PacketCounts sample) {
        if (sample.packets() == 0) {
            return;
        }
        double measured = lost / Math.max(1, packets);
        boolean changed =
                Math.abs(sample.lossRate() - measured) > SIGNIFICANT_DEVIATIONS * deviation(rate(), sample.packets());
        double historyWeight =
                Math.min(changed ? MAX_HISTORY_WEIGHT / 3 : MAX_HISTORY_WEIGHT, HISTORY_PACKETS / Math.max(1, packets));
        packets = packets * historyWeight + sample.packets();
        lost = lost * historyWeight + sample.lost;
        runs = runs * historyWeight + sample.lossRuns;
    }

    /**
     * Halves the estimate. Called when a slower round delivered as much, so that this sender caused part of the loss.
     */
    void halve() {
        lost /= 2;
        runs /= 2;
    }

    /** The measured loss rate plus one standard deviation. */
    double rate() {
        if (lost < 1) {
            return 0;
        }
        double measured = lost / packets;
        return Math.min(MAX_RATE, measured + deviation(measured, packets));
    }

    /** The loss rate of these packets beyond what random loss explains; 0 or less if there is none. */
    double excessLossRate(PacketCounts counts) {
        return counts.lossRate() - rate() - SIGNIFICANT_DEVIATIONS * deviation(rate(), Math.max(1, counts.packets()));
    }

    /** The standard deviation of the loss rate among {@code count} packets. Bursty loss raises it. */
    private double deviation(double rate, double count) {
        double runLength = runs <= 0 ? 1 : Math.max(1, lost / runs);
        return Math.sqrt(rate * (1 - rate) * (2 * runLength - 1) / count);
    }
}
