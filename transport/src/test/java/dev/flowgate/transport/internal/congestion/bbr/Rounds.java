package dev.flowgate.transport.internal.congestion.bbr;

/** Builds the inputs of the controller's parts. */
final class Rounds {
    private Rounds() {}

    /** That many packets, of which some were lost, in runs of the given length. */
    static PacketCounts counts(int packets, int lost, int runLength) {
        return fill(new PacketCounts(), packets, lost, runLength);
    }

    static PacketCounts counts(int packets, int lost) {
        return counts(packets, lost, 1);
    }

    static PacketCounts fill(PacketCounts counts, int packets, int lost, int runLength) {
        counts.acked = packets - lost;
        for (int i = 0; i < lost; i++) {
            counts.onLost(i + i / runLength);
        }
        return counts;
    }

    static Round round(long startNs) {
        return new Round(Phase.CRUISE, 1, startNs);
    }

    static Round round(int packets, int lost) {
        Round round = round(0);
        fill(round.all, packets, lost, 1);
        return round;
    }
}
