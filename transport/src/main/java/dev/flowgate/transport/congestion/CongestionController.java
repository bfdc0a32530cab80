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

    /** A packet that counts as in flight has left. */
    default void onSent(long nowNs, PacketView packet) {}

    /** A packet has arrived. */
    void onAcked(long nowNs, PacketView packet);

    /** A packet is taken for lost. Probes for a larger datagram size are not reported. */
    void onLost(long nowNs, PacketView packet);

    /** All that one acknowledgement or one loss timer showed has been reported. */
    default void onFeedbackEnd(long nowNs) {}

    /** Nothing got through for several probe timeouts (RFC 9002 §7.6). */
    void onPersistentCongestion(long nowNs);
}
