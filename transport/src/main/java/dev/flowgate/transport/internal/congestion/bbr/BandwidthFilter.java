package dev.flowgate.transport.internal.congestion.bbr;

/**
 * The delivery rates of the last rounds, and their maximum, BBR.max_bw (§5.5.3). Each is scaled up to make up for random
 * loss. Samples are stored unscaled, so that a new estimate of the random loss also corrects the old ones.
 */
final class BandwidthFilter {
    /** At least the longest ProbeBW cycle, so that the filter always includes the latest probe. */
    static final int ROUNDS = 10;

    private final double[] deliveredBytesPerSecond = new double[ROUNDS];
    private final double[] lossRates = new double[ROUNDS];
    private int newest;

    /** The sending rate behind a delivery rate. Only the random part of the loss is made up for. */
    static double compensateForLoss(double deliveredBytesPerSecond, double lossRate, double randomLossRate) {
        return deliveredBytesPerSecond / (1 - Math.min(lossRate, randomLossRate));
    }

    void add(double delivered, double lossRate) {
        newest = (newest + 1) % ROUNDS;
        deliveredBytesPerSecond[newest] = delivered;
        lossRates[newest] = lossRate;
    }

    /** The maximum over that many of the newest samples. */
    double maxBytesPerSecond(int samples, double randomLossRate) {
        double max = 0;
        for (int age = 0; age < samples; age++) {
            int i = indexOf(age);
            max = Math.max(max, compensateForLoss(deliveredBytesPerSecond[i], lossRates[i], randomLossRate));
        }
        return max;
    }

    /** Discards all but the newest samples. Called when the path's bandwidth has dropped. */
    void keepNewest(int samples) {
        for (int age = samples; age < ROUNDS; age++) {
            deliveredBytesPerSecond[indexOf(age)] = 0;
        }
    }

    private int indexOf(int age) {
        return (newest - age + ROUNDS) % ROUNDS;
    }
}
