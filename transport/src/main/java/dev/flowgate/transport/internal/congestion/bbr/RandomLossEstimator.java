package dev.flowgate.transport.internal.congestion.bbr;

/**
 * The loss that a path has however gently it is used. It is learnt only from calm rounds: those that delivered clearly
 * less than the round beside them, and met no queue. A policer or a full queue loses nothing then, so neither is
 * mistaken for it.
 */
final class RandomLossEstimator {
    /** More than this is never made up for by sending faster. */
    private static final double MAX_SHARE = 0.35;

    /** The most weight that earlier rounds have against a new one. */
    private static final double MEMORY_PACKETS = 600;

    private static final double MAX_KEPT = 0.85;

    /** How many standard deviations from the expected loss are no longer put down to chance. */
    private static final double SURPRISE = 2.5;

    private double packets;
    private double lost;
    private double runs;

    void learn(PacketCounts calm) {
        if (calm.packets() == 0) {
            return;
        }
        double measured = lost / Math.max(1, packets);
        boolean changed = Math.abs(calm.lossShare() - measured) > SURPRISE * deviation(share(), calm.packets());
        double kept = Math.min(changed ? MAX_KEPT / 3 : MAX_KEPT, MEMORY_PACKETS / Math.max(1, packets));
        packets = packets * kept + calm.packets();
        lost = lost * kept + calm.lost;
        runs = runs * kept + calm.lossRuns;
    }

    /** Sending slower has delivered as much, so at least part of the loss was of this sender's making. */
    void doubt() {
        lost /= 2;
        runs /= 2;
    }

    /** The highest share that is likely. */
    double share() {
        if (lost < 1) {
            return 0;
        }
        double measured = lost / packets;
        return Math.min(MAX_SHARE, measured + deviation(measured, packets));
    }

    /** The share of these packets that was lost beyond what chance explains; not above 0 if there is none. */
    double excess(PacketCounts tally) {
        return tally.lossShare() - share() - SURPRISE * deviation(share(), Math.max(1, tally.packets()));
    }

    /** The standard deviation of the share lost among that many packets. Losses that come in runs raise it. */
    private double deviation(double share, double count) {
        double runLength = runs <= 0 ? 1 : Math.max(1, lost / runs);
        return Math.sqrt(share * (1 - share) * (2 * runLength - 1) / count);
    }
}
