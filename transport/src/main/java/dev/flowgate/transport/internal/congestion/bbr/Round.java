package dev.flowgate.transport.internal.congestion.bbr;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.base.Time;

/** Statistics of the packets that were sent at one pacing gain, during about one round trip. */
final class Round {
    final Phase phase;
    final double gain;
    final long startNs;
    long endNs = Time.NEVER;

    final PacketCounts all = new PacketCounts();

    /** The packets that arrived while the bottleneck's queue was near its longest. */
    final PacketCounts atFullQueue = new PacketCounts();

    final PacketCounts belowFullQueue = new PacketCounts();

    long minRttNs = Long.MAX_VALUE;
    long maxRttNs;
    long maxInFlightBytes;
    boolean appLimited;
    long lastAckNs;
    private long ackedBytes;
    private long longestAckGapNs;

    Round(Phase phase, double gain, long startNs) {
        this.phase = phase;
        this.gain = gain;
        this.startNs = startNs;
    }

    void onAcked(long nowNs, PacketView packet, long rttNs, boolean queueWasFull) {
        ackedBytes += packet.bytes();
        all.acked++;
        (queueWasFull ? atFullQueue : belowFullQueue).acked++;
        lastAckNs = nowNs;
        minRttNs = Math.min(minRttNs, rttNs);
        maxRttNs = Math.max(maxRttNs, rttNs);
        maxInFlightBytes = Math.max(maxInFlightBytes, packet.inFlightBytes());
        appLimited |= packet.isAppLimited();
    }

    /** Notes how long the path had acknowledged nothing, of any round, before a packet of this round. */
    void onAckGap(long gapNs) {
        longestAckGapNs = Math.max(longestAckGapNs, gapNs);
    }

    void onLost(PacketView packet, boolean queueWasFull) {
        all.onLost(packet.number());
        (queueWasFull ? atFullQueue : belowFullQueue).onLost(packet.number());
    }

    /**
     * The round's delivery rate. It is capped at the sending rate, because ACKs that arrive in bursts would inflate it.
     */
    double deliveredBytesPerSecond(long previousLastAckNs) {
        return (double) ackedBytes * Time.SECOND / (double) durationNs(previousLastAckNs);
    }

    /**
     * Whether one gap between ACKs took most of the round, as when a host is busy or a radio retries. A slower
     * bottleneck would widen all gaps.
     */
    boolean wasPaused(long previousLastAckNs) {
        return 2 * longestAckGapNs > durationNs(previousLastAckNs);
    }

    private long durationNs(long previousLastAckNs) {
        return Math.max(lastAckNs - previousLastAckNs, endNs - startNs);
    }
}
