package dev.flowgate.transport.internal.recovery;

/** Learns from loss recovery what became of each ack-eliciting packet. */
public interface PacketOutcomeListener {
    void onAcked(long nowNs, SentPacket packet);

    void onLost(long nowNs, SentPacket packet);

    /** The packet's frames should be sent again, though it is not known to be lost. */
    void onOverdue(SentPacket packet);
}
