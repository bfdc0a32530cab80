package dev.flowgate.transport.internal.congestion.bbr;

import java.util.Arrays;

/**
 * Estimates the sending rate that just fills the bottleneck: the maximum delivery rate of the last rounds, each scaled
 * up to compensate for random loss. Samples are stored unscaled, so that a new estimate of the random loss also
 * corrects the old ones.
 */
final class BandwidthFilter {
    /** At least the longest gain cycle, so that the filter always includes the latest {@link Phase#PROBE_UP} round. */
    private static final int ROUNDS = 10;

    private final double[] deliveredBytesPerSecond = new double[ROUNDS];
    private final double[] lossRates = new double[ROUNDS];
    private int newest;

    /** The sending rate behind a delivery rate. Only the random part of the loss is compensated for. */
    static double compensateForLoss(double deliveredBytesPerSecond, double lossRate, double randomLossRate) {
        return deliveredBytesPerSecond / (1 - Math.min(lossRate, randomLossRate));
    }

    void add(double delivered, double lossRate) {
        newest = (newest + 1) % ROUNDS;
        deliveredBytesPerSecond[newest] = delivered;
        lossRates[newest] = lossRate;
    }

    double bytesPerSecond(double randomLossRate) {
        double max = 0;
        for (int i = 0; i < ROUNDS; i++) {
            max = Math.max(max, compensateForLoss(deliveredBytesPerSecond[i], lossRates[i], randomLossRate));
        }
        return max;
    }

    /** Discards all but the newest samples. Called when the path's bandwidth has dropped. */
    void keepNewest(int samples) {
        for (int age = samples; age < ROUNDS; age++) {
            deliveredBytesPerSecond[(newest - age + ROUNDS) % ROUNDS] = 0;
        }
    }

    void clear() {
        Arrays.fill(deliveredBytesPerSecond, 0);
    }
}
