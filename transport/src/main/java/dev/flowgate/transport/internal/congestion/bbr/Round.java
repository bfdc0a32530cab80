package dev.flowgate.transport.internal.congestion.bbr;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.base.Time;

/** The packets that were sent in one stretch of about a round trip, at one gain, and what became of them. */
final class Round {
    final Phase phase;
    final double gain;
    final long startNs;
    long endNs = Time.NEVER;

    final PacketCounts all = new PacketCounts();

    /** Those that found the bottleneck's queue about as long as it gets. */
    final PacketCounts atFullQueue = new PacketCounts();

    final PacketCounts withRoom = new PacketCounts();

    long minRttNs = Long.MAX_VALUE;
    long maxRttNs;
    long maxInFlightBytes;
    boolean appLimited;
    long lastAckNs;
    private long ackedBytes;

    Round(Phase phase, double gain, long startNs) {
        this.phase = phase;
        this.gain = gain;
        this.startNs = startNs;
    }

    void onAcked(long nowNs, PacketView packet, long rttNs, boolean queueWasFull) {
        ackedBytes += packet.bytes();
        all.acked++;
        (queueWasFull ? atFullQueue : withRoom).acked++;
        lastAckNs = nowNs;
        minRttNs = Math.min(minRttNs, rttNs);
        maxRttNs = Math.max(maxRttNs, rttNs);
        maxInFlightBytes = Math.max(maxInFlightBytes, packet.inFlightBytes());
        appLimited |= packet.isAppLimited();
    }

    void onLost(PacketView packet, boolean queueWasFull) {
        all.onLost(packet.number());
        (queueWasFull ? atFullQueue : withRoom).onLost(packet.number());
    }

    /**
     * The rate at which these packets arrived. It is never taken for higher than the rate at which they were sent,
     * which acknowledgements that come in clumps would suggest.
     */
    double deliveredBytesPerSecond(long previousLastAckNs) {
        return (double) ackedBytes * Time.SECOND / (double) Math.max(lastAckNs - previousLastAckNs, endNs - startNs);
    }
}
