package dev.flowgate.gateway.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.Traffic;
import io.micrometer.core.instrument.Tags;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class UplinkMetricsTest {
    @Test
    void pathsBetweenTheSameUplinksShareASeriesAndThoseOnNoneHaveNone() {
        PeerStatus peer = peer(List.of(
                path("lte", null, PathStatus.State.ACTIVE, 40),
                path("lte", null, PathStatus.State.ACTIVE, 60),
                path("lte", null, PathStatus.State.DOWN, 900),
                path(null, null, PathStatus.State.ACTIVE, 1)));

        assertThat(samples("flowgate.path.rtt.seconds", peer))
                .containsExactly(Map.entry(Tags.of("peer", "core", "uplink", "lte", "peer_uplink", ""), 0.06));
        assertThat(samples("flowgate.path.bytes", peer).values()).containsExactly(300.0, 30.0);
        assertThat(samples("flowgate.path.state", peer).values()).containsExactly(2.0, 0.0, 0.0, 1.0);
    }

    @Test
    void aPeerAddsSeriesForAtMostSixteenPairs() {
        PeerStatus peer = peer(IntStream.range(0, 17)
                .mapToObj(i -> path(null, "u" + i, PathStatus.State.ACTIVE, 1))
                .toList());

        assertThat(samples("flowgate.path.rtt.seconds", peer)).hasSize(16);
    }

    private static Map<Tags, Double> samples(String name, PeerStatus peer) {
        Map<Tags, Double> values = new LinkedHashMap<>();
        new UplinkMetrics()
                .families(List.of(), List.of(peer)).stream()
                        .filter(family -> family.name().equals(name))
                        .forEach(family -> family.samples()
                                .forEach(sample -> values.put(sample.tags(), ((MetricFamily.Value) sample).value())));
        return values;
    }

    private static PathStatus path(String uplink, String peerUplink, PathStatus.State state, int rttMs) {
        return new PathStatus(
                0,
                uplink,
                peerUplink,
                state,
                new InetSocketAddress(1),
                false,
                Duration.ofMillis(rttMs),
                0,
                1,
                new Traffic(100, 10, 1, 0));
    }

    private static PeerStatus peer(List<PathStatus> paths) {
        LinkStatus link = new LinkStatus(
                new InetSocketAddress(1),
                false,
                false,
                false,
                Set.of(),
                0,
                Duration.ZERO,
                0,
                0,
                0,
                0,
                Traffic.NONE,
                Duration.ZERO,
                false,
                true,
                paths);
        return new PeerStatus("core", PeerStatus.State.UP, null, List.of(link), Traffic.NONE);
    }
}
