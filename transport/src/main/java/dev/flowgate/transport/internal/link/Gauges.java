package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.Flows;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Traffic;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;

/** Reads a link's figures on its thread, and keeps them for any other. So a packet costs no shared write. */
final class Gauges {
    private final Carriage carriage;
    private final Directory directory;
    private final Flows flows;
    private final Inbox inbox;
    private final Outbox outbox;
    private volatile LinkStatus status;

    Gauges(Carriage carriage, Directory directory, Flows flows, Inbox inbox, Outbox outbox) {
        this.carriage = carriage;
        this.directory = directory;
        this.flows = flows;
        this.inbox = inbox;
        this.outbox = outbox;
        status = read(Health.WORKING);
    }

    /** Any thread. */
    LinkStatus status() {
        return status;
    }

    void refresh(Health health) {
        status = read(health);
    }

    private LinkStatus read(Health health) {
        Recovery recovery = carriage.recovery();
        return new LinkStatus(
                carriage.route().remote(),
                carriage.route().isStream(),
                health == Health.SUSPENDED,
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
