package dev.flowgate.transport.internal.congestion.bbr;

import org.jspecify.annotations.Nullable;

/** Losses that came close together, and the state to go back to if they prove spurious (§5.5.11). */
final class LossEpisode {
    /** A path that reorders may lose at random too, so most of the losses are enough. */
    private static final double SPURIOUS_SHARE = 0.75;

    final double maxBytesPerSecond;
    final InflightLimit.@Nullable Epoch limit;
    final boolean beganInStartup;

    private long lost;
    private long spurious;
    private long lastLossNs;

    LossEpisode(double maxBytesPerSecond, InflightLimit.@Nullable Epoch limit, boolean beganInStartup) {
        this.maxBytesPerSecond = maxBytesPerSecond;
        this.limit = limit;
        this.beganInStartup = beganInStartup;
    }

    /** Whether a packet was in flight together with one that belongs to this episode. */
    boolean includes(long sentNs) {
        return sentNs <= lastLossNs;
    }

    void onLost(long nowNs) {
        lost++;
        lastLossNs = nowNs;
    }

    /** Returns whether the episode has now proved spurious. */
    boolean onSpuriousLoss(long packets) {
        spurious += packets;
        return spurious >= SPURIOUS_SHARE * (double) lost;
    }
}
