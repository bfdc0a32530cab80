package dev.flowgate.transport.internal.recovery;

import java.util.ArrayList;
import java.util.List;

/** Keeps the numbers of the packets that it hears of. */
final class RecordedOutcomes implements PacketOutcomeListener {
    final List<Long> acked = new ArrayList<>();
    final List<Long> lost = new ArrayList<>();
    final List<Long> overdue = new ArrayList<>();

    @Override
    public void onAcked(long nowNs, SentPacket packet) {
        acked.add(packet.number());
    }

    @Override
    public void onLost(long nowNs, SentPacket packet) {
        lost.add(packet.number());
    }

    @Override
    public void onOverdue(SentPacket packet) {
        overdue.add(packet.number());
    }
}
