package dev.flowgate.transport.internal.congestion.bbr;

/** Counts acknowledged packets, lost packets, and runs of consecutive losses. */
final class PacketCounts {
    int acked;
    int lost;
    int lossRuns;
    private long lastLostNumber = -2;

    void onLost(long number) {
        lost++;
        lossRuns += number == lastLostNumber + 1 ? 0 : 1;
        lastLostNumber = number;
    }

    int packets() {
        return acked + lost;
    }

    double lossRate() {
        return (double) lost / Math.max(1, packets());
    }
}
