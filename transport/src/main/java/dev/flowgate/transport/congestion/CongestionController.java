package dev.flowgate.transport.congestion;

/**
 * Decides how much a link may have in flight, and how fast it sends. One event loop makes all calls.
 *
 * <p>An acknowledgement leads to {@link #onAcked} for each packet that it newly covers, oldest first, then to
 * {@link #onLost} for each that it shows to be lost, then to {@link #onFeedbackEnd}. Times are nanoseconds from an
 * origin in the past, never negative. Sizes count UDP payload.
 */
public interface CongestionController {
    /** The most bytes that may be in flight. A link sends two datagrams even if this is less. */
    long windowBytes();

    /** The pacing rate, above 0. */
    long pacingBytesPerSecond();

    /** A packet that counts as in flight was sent. */
    default void onSent(long nowNs, PacketView packet) {}

    /** A packet was acknowledged. */
    void onAcked(long nowNs, PacketView packet);

    /** A packet was declared lost. Lost MTU probes are not reported. */
    void onLost(long nowNs, PacketView packet);

    /** That many of the packets that were declared lost have been acknowledged after all. */
    default void onSpuriousLoss(long nowNs, long packets) {}

    /** Called once after all the packets of one acknowledgement, or of one loss timer, have been reported. */
    default void onFeedbackEnd(long nowNs) {}

    /** Every packet was lost for several probe timeouts (RFC 9002 §7.6). */
    void onPersistentCongestion(long nowNs);
}
