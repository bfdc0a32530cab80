package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

/** Builds the inputs of the controller's parts. */
final class Rounds {
    private Rounds() {}

    static PacketCounts counts(int packets, int lost) {
        return counts(packets, lost, 1);
    }

    /** That many packets, of which some were lost, in runs of the given length. */
    static PacketCounts counts(int packets, int lost, int runLength) {
        return fill(new PacketCounts(), packets, lost, runLength);
    }

    static PacketCounts fill(PacketCounts counts, int packets, int lost, int runLength) {
        counts.acked = packets - lost;
        for (int i = 0; i < lost; i++) {
            counts.onLost(i + i / runLength);
        }
        return counts;
    }

    /** A complete round that met no queue. */
    static Round round(State state, double bytesPerSecond) {
        Round round = new Round(state, 1, 0, 0);
        round.deliveredBytesPerSecond = bytesPerSecond;
        round.bandwidthBytesPerSecond = bytesPerSecond;
        round.alwaysQueued = false;
        return round;
    }

    static Round cruise(double bytesPerSecond) {
        return round(State.PROBE_BW_CRUISE, bytesPerSecond);
    }

    /** Makes it a round that met a standing queue throughout. */
    static Round queued(Round round) {
        round.alwaysQueued = true;
        round.endQueueNs = 20 * MILLISECOND;
        round.minRttNs = 60 * MILLISECOND;
        return round;
    }

    static Round appLimited(Round round) {
        round.appLimited = true;
        return round;
    }

    /** Makes it a round that lost that many of 100 packets, which is more than random loss explains. */
    static Round lossy(Round round, int lost) {
        fill(round.packets, 100, lost, 1);
        round.hasExcessLoss = true;
        return round;
    }
}
