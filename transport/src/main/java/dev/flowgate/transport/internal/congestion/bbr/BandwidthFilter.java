package dev.flowgate.transport.internal.congestion.bbr;

import java.util.Arrays;

/**
 * The rate at which to send so that the bottleneck is just full: the best of the last rounds, each counted with the
 * packets that it lost to chance. Samples are kept raw, so that learning the random loss corrects the old ones too.
 */
final class BandwidthFilter {
    /** Covers the longest cycle, so that the last round that went up is always among them. */
    private static final int ROUNDS = 10;

    private final double[] deliveredBytesPerSecond = new double[ROUNDS];
    private final double[] lossShares = new double[ROUNDS];
    private int newest;

    static double of(double deliveredBytesPerSecond, double lossShare, double randomShare) {
        return deliveredBytesPerSecond / (1 - Math.min(lossShare, randomShare));
    }

    void add(double delivered, double lossShare) {
        newest = (newest + 1) % ROUNDS;
        deliveredBytesPerSecond[newest] = delivered;
        lossShares[newest] = lossShare;
    }

    double bytesPerSecond(double randomShare) {
        double best = 0;
        for (int i = 0; i < ROUNDS; i++) {
            best = Math.max(best, of(deliveredBytesPerSecond[i], lossShares[i], randomShare));
        }
        return best;
    }

    /** Forgets all but the newest samples, because the path has less than it had. */
    void keepNewest(int samples) {
        for (int age = samples; age < ROUNDS; age++) {
            deliveredBytesPerSecond[(newest - age + ROUNDS) % ROUNDS] = 0;
        }
    }

    void clear() {
        Arrays.fill(deliveredBytesPerSecond, 0);
    }
}
