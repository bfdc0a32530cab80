package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.PacketNumberSpace;
import dev.flowgate.transport.internal.path.Path;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Traffic;
import java.time.Duration;
import java.util.Objects;
import java.util.Set;

/** Takes snapshots of a link's figures on its thread, for any thread to read. So a packet costs no write to shared memory. */
final class LinkStats {
    private final PathSet paths;
    private final ServiceAdvertisements advertisements;
    private final FlowMultiplexer flows;
    private final PacketReader reader;
    private final KeepAlive keepAlive;
    private volatile LinkStatus status;

    LinkStats(
            PathSet paths,
            ServiceAdvertisements advertisements,
            FlowMultiplexer flows,
            PacketReader reader,
            KeepAlive keepAlive) {
        this.paths = paths;
        this.advertisements = advertisements;
        this.flows = flows;
        this.reader = reader;
        this.keepAlive = keepAlive;
        status = snapshot(LinkHealth.WORKING);
    }

    /** Any thread. */
    LinkStatus status() {
        return status;
    }

    void refresh(LinkHealth health) {
        status = snapshot(health);
    }

    private LinkStatus snapshot(LinkHealth health) {
        Path path = paths.active();
        Recovery recovery = path.recovery();
        PacketNumberSpace numbers = path.numbers();
        return new LinkStatus(
                path.address().remote(),
                path.address().kind() == PathAddress.Kind.TCP,
                health == LinkHealth.SUSPENDED,
                flows.isDraining(),
                Objects.requireNonNullElse(advertisements.received(), Set.of()),
                flows.count(),
                Duration.ofNanos(path.rttNs()),
                path.lossRate(),
                recovery.windowBytes(),
                recovery.pacingBytesPerSecond(),
                recovery.datagramBytes(),
                new Traffic(numbers.bytesSent(), reader.bytesReceived(), numbers.nextNumber(), numbers.packetsLost()),
                Duration.ofNanos(keepAlive.intervalNs(flows.count() > 0)),
                path.transport().isProxied());
    }
}
