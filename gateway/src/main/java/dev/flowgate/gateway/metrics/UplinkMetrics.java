package dev.flowgate.gateway.metrics;

import dev.flowgate.gateway.metrics.MetricFamily.Sample;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.UplinkStatus;
import io.micrometer.core.instrument.Tags;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/** The metrics of uplinks, and of the paths that have one at either end. */
final class UplinkMetrics {
    /** A peer names its own uplinks, so the series that it can add are limited to those of one link. */
    private static final int MAX_PAIRS_PER_PEER = 16;

    /** The paths between two uplinks. There are several if the peer has replicas. */
    private record Pair(Tags tags, List<PathStatus> paths) {
        double sum(ToDoubleFunction<PathStatus> figure) {
            return paths.stream().mapToDouble(figure).sum();
        }

        double highestOfWorking(ToDoubleFunction<PathStatus> figure) {
            return paths.stream()
                    .filter(path -> path.state().works())
                    .mapToDouble(figure)
                    .max()
                    .orElse(Double.NaN);
        }
    }

    private final long createdMs = System.currentTimeMillis();

    List<MetricFamily> families(List<UplinkStatus> uplinks, Iterable<PeerStatus> peers) {
        MetricFamily.Factory<UplinkStatus> eachUplink = new MetricFamily.Factory<>(uplinks);
        MetricFamily.Factory<Pair> eachPair =
                new MetricFamily.Factory<>(LazyIterables.flatMap(peers, UplinkMetrics::pairs));
        return List.of(
                eachUplink.gauge(
                        "flowgate.uplink.state",
                        "1 for the state that it is in",
                        uplink -> byState(
                                tags(uplink), UplinkStatus.State.values(), state -> state == uplink.state() ? 1 : 0)),
                eachUplink.counter(
                        "flowgate.uplink.bytes",
                        "Bytes on the wire, for all peers",
                        uplink -> byDirection(
                                tags(uplink), (double) uplink.bytesSent(), (double) uplink.bytesReceived())),
                eachPair.gauge(
                        "flowgate.path.state",
                        "Paths in that state",
                        pair -> byState(
                                pair.tags(),
                                PathStatus.State.values(),
                                state -> pair.sum(path -> path.state() == state ? 1 : 0))),
                eachPair.gauge(
                        "flowgate.path.rtt.seconds",
                        "The round trip",
                        pair -> one(pair, pair.highestOfWorking(UplinkMetrics::rttSeconds))),
                eachPair.gauge(
                        "flowgate.path.loss.ratio",
                        "The recent loss of sent packets",
                        pair -> one(pair, pair.highestOfWorking(PathStatus::loss))),
                eachPair.gauge(
                        "flowgate.path.rate.bytes.per.second",
                        "The pacing rate, unless the path is on TCP",
                        pair -> one(
                                pair,
                                pair.highestOfWorking(
                                        path -> path.overTcp() ? Double.NaN : (double) path.pacingBytesPerSecond()))),
                eachPair.counter(
                        "flowgate.path.bytes",
                        "Bytes on the wire",
                        pair -> byDirection(
                                pair.tags(),
                                pair.sum(path -> (double) path.traffic().bytesSent()),
                                pair.sum(path -> (double) path.traffic().bytesReceived()))));
    }

    private static List<Pair> pairs(PeerStatus peer) {
        Map<Tags, List<PathStatus>> byTags = peer.links().stream()
                .flatMap(link -> link.paths().stream())
                .filter(path -> path.uplink() != null || path.peerUplink() != null)
                .collect(Collectors.groupingBy(
                        path -> Tags.of(
                                "peer", peer.name(),
                                "uplink", Objects.requireNonNullElse(path.uplink(), ""),
                                "peer_uplink", Objects.requireNonNullElse(path.peerUplink(), "")),
                        LinkedHashMap::new,
                        Collectors.toList()));
        return byTags.entrySet().stream()
                .limit(MAX_PAIRS_PER_PEER)
                .map(entry -> new Pair(entry.getKey(), entry.getValue()))
                .toList();
    }

    private static Tags tags(UplinkStatus status) {
        return Tags.of("uplink", status.uplink().name(), "use", status.uplink().backup() ? "backup" : "always");
    }

    private static double rttSeconds(PathStatus path) {
        Duration rtt = path.rtt();
        return rtt == null ? Double.NaN : rtt.toNanos() / 1e9;
    }

    private <S extends Enum<S>> List<Sample> byState(Tags tags, S[] states, ToDoubleFunction<S> value) {
        return Arrays.stream(states)
                .map(state ->
                        sample(tags.and("state", state.name().toLowerCase(Locale.ROOT)), value.applyAsDouble(state)))
                .toList();
    }

    private List<Sample> byDirection(Tags tags, double sent, double received) {
        return List.of(
                sample(tags.and("direction", "sent"), sent), sample(tags.and("direction", "received"), received));
    }

    private List<Sample> one(Pair pair, double value) {
        return List.of(sample(pair.tags(), value));
    }

    private Sample sample(Tags tags, double value) {
        return new MetricFamily.Value(tags, createdMs, value);
    }
}
