package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.congestion.PathView;
import dev.flowgate.transport.internal.base.Time;

/**
 * The path's bandwidth, as sending rates. The maximum of the last rounds, BBR.max_bw (§5.5.2), sets the pacing rate.
 * The recent one takes the place of BBR.bw_shortterm (§5.5.10.3), and sets the window. So when a radio link slows down,
 * the window soon keeps the queue short, and when it speeds up again, the pacer is ready.
 */
final class BandwidthModel {
    /** One low round may be an outage or a pause. Two in a row are less bandwidth. */
    private static final int RECENT_ROUNDS = 2;

    /** The mean follows a change within about half a cycle of ProbeBW. */
    private static final int MEAN_ROUNDS = 3;

    /** Rounds below this share of the maximum show a change of capacity: backing off for TCP never costs as much. */
    private static final double SWING_RATIO = 0.72;

    private static final int SWING_ROUNDS = 3;

    /** A sender that has joined leaves no such room again while it stays. */
    private static final double REBOUND_RATIO = 2;

    /** About three cycles of ProbeBW. */
    private static final int DROP_MEMORY_ROUNDS = 24;

    /** After such a change, others are expected for this long, and for at least so many round trips. */
    private static final long SWING_MEMORY_NS = 10 * SECOND;

    private static final int SWING_MEMORY_ROUND_TRIPS = 60;

    private final PathView path;
    private final RandomLossEstimator randomLoss;
    private final BandwidthFilter filter = new BandwidthFilter();
    private double maxBytesPerSecond;
    private double recentBytesPerSecond;
    private double meanBytesPerSecond = Double.POSITIVE_INFINITY;
    private int lossyRounds;
    private int lowRounds;
    private long roundsSinceDrop = DROP_MEMORY_ROUNDS;
    private double beforeLowRoundsBytesPerSecond;
    private long swingsUntilNs = Time.LONG_AGO;
    private double troughBytesPerSecond = Double.POSITIVE_INFINITY;
    private boolean hasRebounded;

    BandwidthModel(PathView path, RandomLossEstimator randomLoss) {
        this.path = path;
        this.randomLoss = randomLoss;
    }

    /** 0 until a round is complete. */
    double maxBytesPerSecond() {
        return maxBytesPerSecond;
    }

    double recentBytesPerSecond() {
        return recentBytesPerSecond;
    }

    /** The mean of the recent rounds that met a queue. Where timestamps are noisy, it is well below the maximum. */
    double meanBytesPerSecond() {
        return Math.min(maxBytesPerSecond, meanBytesPerSecond);
    }

    /** Whether the capacity has fallen steeply, and for several rounds, not long ago. */
    boolean isSwinging(long nowNs) {
        return nowNs < swingsUntilNs;
    }

    /** Whether it has also risen steeply since. A single fall may be another sender that has taken its share. */
    boolean swingsBothWays(long nowNs) {
        return hasRebounded && isSwinging(nowNs);
    }

    /** Whether a round of the last few cycles found the path full at a much lower rate than before. */
    boolean hasJustDropped() {
        return roundsSinceDrop < DROP_MEMORY_ROUNDS;
    }

    /** Whether the last round has lowered the maximum, by loss. */
    boolean wasJustCut() {
        return lossyRounds >= RECENT_ROUNDS;
    }

    /** Takes the sample of a complete round, and sets the round's bandwidth. */
    void onRound(long nowNs, Round round) {
        // Behind a queue, an overestimate of the random loss would keep that queue full.
        double lossRate = Math.min(round.packets.lossRate(), round.alwaysQueued ? randomLoss.lowRate() : 1);
        round.bandwidthBytesPerSecond =
                BandwidthFilter.compensateForLoss(round.deliveredBytesPerSecond, lossRate, randomLoss.rate());
        if (round.state == State.PROBE_RTT) {
            restore(maxBytesPerSecond); // the rounds before it may have had too small a window for a longer route
            return;
        }
        boolean measuresPath =
                (!round.appLimited || round.packets.isHeavyLoss()) && !round.packets.isOutage(); // §5.5.4
        boolean higher = round.bandwidthBytesPerSecond > maxBytesPerSecond;
        if (measuresPath || higher) {
            filter.add(round.deliveredBytesPerSecond, lossRate);
        }
        lossyRounds = round.hasExcessLoss && !higher ? lossyRounds + 1 : 0;
        if (measuresPath && wasJustCut()) {
            filter.keepNewest(RECENT_ROUNDS);
        }
        if (measuresPath && round.pacingGain >= 1 && round.state != State.STARTUP) {
            detectSwing(nowNs, round);
        }
        if (measuresPath && round.alwaysQueued && round.pacingGain >= 1 && round.state != State.STARTUP) {
            meanBytesPerSecond =
                    meanBytesPerSecond() + (round.bandwidthBytesPerSecond - meanBytesPerSecond()) / MEAN_ROUNDS;
        } else if (!round.endedQueued()) {
            meanBytesPerSecond = Math.max(meanBytesPerSecond, round.bandwidthBytesPerSecond);
        }
        // Without a queue, a low sample is the result of slow sending or of an outage, not of a slow link.
        update(round.endedQueued() ? 0 : recentBytesPerSecond);
    }

    /** Goes back to an earlier estimate, unless the present one is higher. */
    void restore(double bytesPerSecond) {
        filter.add(Math.max(bytesPerSecond, maxBytesPerSecond), 0);
        lossyRounds = 0;
        lowRounds = 0;
        meanBytesPerSecond = Double.POSITIVE_INFINITY;
        update(0);
    }

    /** After an outage the window is halved until the next round has shown what the path carries now. */
    void onPersistentCongestion() {
        recentBytesPerSecond = Math.max(path.datagramBytes(), recentBytesPerSecond / 2);
    }

    private void update(double minRecentBytesPerSecond) {
        maxBytesPerSecond = maxOf(BandwidthFilter.ROUNDS);
        recentBytesPerSecond = Math.min(maxBytesPerSecond, Math.max(minRecentBytesPerSecond, maxOf(RECENT_ROUNDS)));
    }

    /** At least a datagram a second. */
    private double maxOf(int rounds) {
        return Math.max(path.datagramBytes(), filter.maxBytesPerSecond(rounds, randomLoss.rate()));
    }

    private void detectSwing(long nowNs, Round round) {
        if (lowRounds == 0) {
            beforeLowRoundsBytesPerSecond = maxBytesPerSecond;
        }
        boolean wasFull = lowRounds > 0 || round.endedQueued() || round.hasExcessLoss;
        boolean low = round.bandwidthBytesPerSecond < SWING_RATIO * beforeLowRoundsBytesPerSecond;
        lowRounds = low && wasFull ? lowRounds + 1 : 0;
        roundsSinceDrop = lowRounds >= RECENT_ROUNDS ? 0 : roundsSinceDrop + 1;
        hasRebounded = isSwinging(nowNs)
                && (hasRebounded || round.bandwidthBytesPerSecond > REBOUND_RATIO * troughBytesPerSecond);
        if (lowRounds == SWING_ROUNDS) {
            lowRounds = 0;
            troughBytesPerSecond = recentBytesPerSecond;
            swingsUntilNs = nowNs + Math.max(SWING_MEMORY_NS, SWING_MEMORY_ROUND_TRIPS * path.smoothedRttNs());
        }
    }
}
