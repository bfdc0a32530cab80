package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Traffic;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;

/** Reads a link's figures on its thread, and keeps them for any other. So a packet costs no shared write. */
final class LinkStats {
    private final Carriage carriage;
    private final ServiceAdvertisements directory;
    private final FlowMultiplexer flows;
    private final PacketReader inbox;
    private final PacketWriter outbox;
    private volatile LinkStatus status;

    LinkStats(
            Carriage carriage,
            ServiceAdvertisements directory,
            FlowMultiplexer flows,
            PacketReader inbox,
            PacketWriter outbox) {
        this.carriage = carriage;
        this.directory = directory;
        this.flows = flows;
        this.inbox = inbox;
        this.outbox = outbox;
        status = read(LinkHealth.WORKING);
    }

    /** Any thread. */
    LinkStatus status() {
        return status;
    }

    void refresh(LinkHealth health) {
        status = read(health);
    }

    private LinkStatus read(LinkHealth health) {
        Recovery recovery = carriage.recovery();
        return new LinkStatus(
                carriage.route().remote(),
                carriage.route().isStream(),
                health == LinkHealth.SUSPENDED,
                flows.isDraining(),
                Objects.requireNonNullElse(directory.usable(), Set.of()),
                flows.count(),
                Duration.ofNanos(recovery.smoothedRttNs()),
                carriage.lossRate(),
                recovery.windowBytes(),
                recovery.pacingBytesPerSecond(),
                recovery.datagramBytes(),
                new Traffic(outbox.bytesSent(), inbox.bytesReceived(), outbox.nextNumber(), carriage.packetsLost()));
    }
}
