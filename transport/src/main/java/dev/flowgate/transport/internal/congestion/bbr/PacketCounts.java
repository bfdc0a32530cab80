package dev.flowgate.transport.internal.congestion.bbr;

/** Counts packets by their fate. */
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

    double lossShare() {
        return (double) lost / Math.max(1, packets());
    }
}
