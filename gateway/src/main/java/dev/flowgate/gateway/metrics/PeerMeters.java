package dev.flowgate.gateway.metrics;

import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PeerStatus;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The meters of peers. One scrape reads them all from one snapshot. */
final class PeerMeters {
    private static final long SNAPSHOT_LIFE_NS = 100_000_000;

    private final Supplier<List<PeerStatus>> source;
    private Map<String, PeerStatus> snapshot = Map.of();
    private long snapshotNs;

    PeerMeters(Supplier<List<PeerStatus>> source) {
        this.source = source;
    }

    void addTo(Family family, String name) {
        for (PeerStatus.State state : PeerStatus.State.values()) {
            family.gauge(
                    "flowgate.peer.state",
                    "1 for the state that it is in",
                    of(name, peer -> peer.state() == state ? 1 : 0),
                    "state",
                    state.name().toLowerCase(Locale.ROOT));
        }
        family.gauge("flowgate.peer.links", "Links", sum(name, link -> link.overTcp() ? 0 : 1), "path", "udp");
        family.gauge("flowgate.peer.links", "Links", sum(name, link -> link.overTcp() ? 1 : 0), "path", "tcp");
        family.gauge("flowgate.peer.flows", "Open flows", sum(name, LinkStatus::flows));
        family.gauge("flowgate.peer.window.bytes", "Congestion windows", sum(name, LinkStatus::windowBytes));
        family.gauge(
                "flowgate.peer.rate.bytes.per.second", "Pacing rates", sum(name, LinkStatus::pacingBytesPerSecond));
        family.gauge(
                "flowgate.peer.rtt.seconds",
                "The longest round trip",
                worst(name, link -> link.rtt().toNanos() / 1e9, Math::max));
        family.gauge(
                "flowgate.peer.loss.ratio",
                "The highest recent loss of sent packets",
                worst(name, LinkStatus::loss, Math::max));
        family.gauge(
                "flowgate.peer.mtu.bytes",
                "The smallest datagram size in use",
                worst(name, LinkStatus::datagramBytes, Math::min));
        family.counter(
                "flowgate.peer.bytes",
                "Bytes on the wire",
                of(name, peer -> peer.traffic().bytesSent()),
                "direction",
                "sent");
        family.counter(
                "flowgate.peer.bytes",
                "Bytes on the wire",
                of(name, peer -> peer.traffic().bytesReceived()),
                "direction",
                "received");
        family.counter(
                "flowgate.peer.packets.sent",
                "Packets sent",
                of(name, peer -> peer.traffic().packetsSent()));
        family.counter(
                "flowgate.peer.retransmissions",
                "Lost packets whose contents went again",
                of(name, peer -> peer.traffic().packetsLost()));
    }

    private DoubleSupplier sum(String name, ToDoubleFunction<LinkStatus> figure) {
        return of(name, peer -> peer.links().stream().mapToDouble(figure).sum());
    }

    private DoubleSupplier worst(String name, ToDoubleFunction<LinkStatus> figure, DoubleBinaryOperator worse) {
        return of(
                name,
                peer -> peer.links().stream().mapToDouble(figure).reduce(worse).orElse(Double.NaN));
    }

    private DoubleSupplier of(String name, ToDoubleFunction<PeerStatus> figure) {
        return () -> {
            PeerStatus peer = status(name);
            return peer == null ? 0 : figure.applyAsDouble(peer);
        };
    }

    private synchronized @Nullable PeerStatus status(String name) {
        if (!snapshot.containsKey(name) || System.nanoTime() - snapshotNs > SNAPSHOT_LIFE_NS) {
            snapshot = source.get().stream().collect(Collectors.toMap(PeerStatus::name, peer -> peer));
            snapshotNs = System.nanoTime();
        }
        return snapshot.get(name);
    }
}
