package dev.flowgate.transport.internal.recovery;

/** Hears what became of packets. */
public interface PacketOutcomeListener {
    void onAcked(long nowNs, SentPacket packet);

    void onLost(long nowNs, SentPacket packet);

    /** The packet's frames should go out again, though nothing is known of its fate. */
    void onOverdue(SentPacket packet);
}
