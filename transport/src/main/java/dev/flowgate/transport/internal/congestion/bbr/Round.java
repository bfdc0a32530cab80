package dev.flowgate.transport.internal.congestion.bbr;

/** The packets that were sent in one state during about one round trip (§5.5.1), and what became of them. */
final class Round {
    final State state;
    final double pacingGain;
    final long startNs;

    /** BBR.max_bw when it began. */
    final double baseBytesPerSecond;

    /** Whether all of it is paced clearly below the bandwidth, so that the loss in it is random. */
    boolean measuresLoss;

    /** Whether it cruises at a bandwidth that loss has just lowered. */
    boolean followsCut;

    // Gathered from its acknowledgements

    final PacketCounts packets = new PacketCounts();
    long minRttNs = Long.MAX_VALUE;
    long minOneWayDelayNs = Long.MAX_VALUE;
    long maxInFlightBytes;

    /** Whether the sender ran out of data, so that the round may have delivered less than the path can (§4.1.1.3). */
    boolean appLimited;

    /** Whether a queue stood at the bottleneck throughout. */
    boolean alwaysQueued = true;

    /** Whether a packet was lost in a way that looked like an overflow of that queue. */
    boolean overflowed;

    // Set when it is complete

    double deliveredBytesPerSecond;

    /** The sending rate that would have delivered as much, given the path's random loss. */
    double bandwidthBytesPerSecond;

    /** Whether it lost more than random loss explains (§5.5.10.2). */
    boolean hasExcessLoss;

    /** The standing queue that its last packets met, or 0 if there was none to speak of. */
    long endQueueNs;

    Round(State state, double pacingGain, long startNs, double baseBytesPerSecond) {
        this.state = state;
        this.pacingGain = pacingGain;
        this.startNs = startNs;
        this.baseBytesPerSecond = baseBytesPerSecond;
    }

    boolean endedQueued() {
        return endQueueNs > 0;
    }
}
