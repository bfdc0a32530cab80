package dev.flowgate.transport.internal.congestion.bbr;

/**
 * Estimates the loss rate that a path has at any sending rate. This layer is not part of BBR, which takes all loss above
 * 2% for congestion. It counts only rounds that did not fill the path: those that delivered clearly less than a
 * neighbouring one. A policer or a full queue drops nothing of those, so neither is mistaken for random loss.
 */
final class RandomLossEstimator {
    /** BBR.LossThresh: how much more than the random loss a round may lose. */
    static final double LOSS_THRESHOLD = 0.02;

    /** The highest loss rate that is made up for by sending faster. */
    private static final double MAX_RATE = 0.35;

    /** Earlier rounds together never weigh more than this many packets, which measure 10% to about a tenth of itself. */
    private static final double HISTORY_PACKETS = 600;

    /** What is left of their weight after each round, normally and after a round that was significantly different. */
    private static final double HISTORY_WEIGHT = 0.95;

    private static final double HISTORY_WEIGHT_AFTER_CHANGE = 0.3;

    /** A loss rate this many standard deviations from the expected one is not explained by chance. */
    private static final double SIGNIFICANT_DEVIATIONS = 2.5;

    /** Chance is allowed for as if the rate were at least this, since a low rate may not have been measured yet. */
    private static final double MIN_ASSUMED_RATE = 0.03;

    /** A slower round should deliver, or leave of the queue, less than this share of the round before it. */
    private static final double SLOWER_RATIO = 0.9;

    /** With fewer packets, chance decides which of two rounds delivers more. */
    private static final int MIN_COMPARABLE_PACKETS = 50;

    private double packets;
    private double lost;
    private double runs;

    /** Judges the middle one of three rounds in a row. By now all of its losses are known. */
    void onRound(Round before, Round round, Round after) {
        if (after.state == State.STARTUP) {
            boolean hadRoom = after.deliveredBytesPerSecond > Startup.GROWTH * round.deliveredBytesPerSecond;
            if (hadRoom && !round.alwaysQueued && !round.overflowed && !round.packets.isHeavyLoss()) {
                add(round.packets);
            }
        } else if (round.followsCut && round.hasExcessLoss && !round.endedQueued()) {
            add(round.packets); // it was sent no faster than the path had just delivered, and lost as much again
        } else if (round.measuresLoss && !round.appLimited) {
            boolean queueStayed = round.alwaysQueued && round.endQueueNs > SLOWER_RATIO * before.endQueueNs;
            boolean filledPath = round.packets.packets() >= MIN_COMPARABLE_PACKETS
                    ? round.deliveredBytesPerSecond > SLOWER_RATIO * before.deliveredBytesPerSecond
                    : queueStayed;
            if (filledPath) {
                lost /= 2; // even the slow round filled the path, so this sender causes part of the loss
                runs /= 2;
            } else if (!queueStayed) { // otherwise it may be another's queue, or a longer route, and proves nothing
                add(round.packets);
            }
        }
    }

    /** The measured loss rate plus one standard deviation. */
    double rate() {
        return Math.min(MAX_RATE, measured() + deviation(measured(), packets));
    }

    /** The measured loss rate less one standard deviation. */
    double lowRate() {
        return Math.max(0, Math.min(MAX_RATE, measured() - deviation(measured(), packets)));
    }

    /** The mean length of a run of losses. */
    double runPackets() {
        return runs <= 0 ? 1 : Math.max(1, lost / runs);
    }

    /** Whether these packets lost more than random loss explains. One run, however long, is a burst or an outage. */
    boolean isExcess(PacketCounts counts) {
        double expected =
                rate() + SIGNIFICANT_DEVIATIONS * deviation(Math.max(MIN_ASSUMED_RATE, rate()), counts.packets());
        return counts.lossRuns > 1 && counts.lossRate() > expected + LOSS_THRESHOLD;
    }

    private void add(PacketCounts sample) {
        if (sample.packets() == 0) {
            return;
        }
        boolean changed =
                Math.abs(sample.lossRate() - measured()) > SIGNIFICANT_DEVIATIONS * deviation(rate(), sample.packets());
        double weight = Math.min(
                changed ? HISTORY_WEIGHT_AFTER_CHANGE : HISTORY_WEIGHT, HISTORY_PACKETS / Math.max(1, packets));
        packets = packets * weight + sample.packets();
        lost = lost * weight + sample.lost;
        runs = runs * weight + sample.lossRuns;
    }

    private double measured() {
        return lost < 1 ? 0 : lost / packets;
    }

    /** The standard deviation of the loss rate among {@code count} packets. Bursty loss raises it. */
    private double deviation(double rate, double count) {
        return Math.sqrt(rate * (1 - rate) * (2 * runPackets() - 1) / Math.max(1, count));
    }
}
