package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.Traffic;
import dev.flowgate.transport.peer.UplinkStatus;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MultihomedPair;
import dev.flowgate.transport.sim.NetworkLink;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How data is spread over the paths of two uplinks. */
class BondingTest {
    private final MultihomedPair pair = new MultihomedPair(1, 2, 1);

    @ParameterizedTest(name = "{0}")
    @CsvSource({"alike, 50, 35, 0, 0, 93", "lossy, 50, 35, 0.05, 0.05, 87", "unlike, 20, 300, 0, 0.01, 62"})
    void oneFlowFillsBothInEitherDirection(
            String name, int mbit, int delayMs, double firstLoss, double secondLoss, int atLeastMbit) {
        pair.link("e0").set(lane -> lane.loss = firstLoss);
        pair.link("e1").shape(mbit, delayMs, Math.max(60, delayMs)).set(lane -> lane.loss = secondLoss);
        App upload = pair.connect().flood();
        long spanNs = seconds(delayMs > 100 ? 7 : 2);
        pair.sim.run(spanNs);
        assertThat(pair.mbit(upload, spanNs)).isGreaterThan(atLeastMbit);

        upload.abort();
        App download = pair.open("source");
        pair.sim.run(spanNs);
        assertThat(pair.mbit(download, spanNs)).isGreaterThan(atLeastMbit);
    }

    @Test
    void smallRequestsTakeTheQuickestPathAlsoBesideBulk() {
        pair.link("e0").shape(20, 300, 300);
        App client = pair.connect().open("echo");
        pair.flood();
        pair.sim.run(seconds(3));

        assertThat(LongStream.generate(() -> client.roundTrip(200))
                        .limit(60)
                        .max()
                        .orElseThrow())
                .isLessThan(ms(100));
    }

    @ParameterizedTest
    @ValueSource(ints = {20_000, 300_000, 2_000_000, 5_000_000, 12_000_000})
    void aSlowPathDoesNotDelayTheEndOfATransfer(int bytes) {
        MultihomedPair alone = new MultihomedPair(1, 1, 1);
        pair.link("e1").shape(20, 300, 300);

        assertThat(transferNs(pair, bytes)).isLessThanOrEqualTo(transferNs(alone, bytes) * 105 / 100);
    }

    @Test
    void aSlowPathIsLeftOutIfTheReceiverCannotAffordItsWindow() {
        pair.link("e1").shape(20, 300, 300);
        pair.core.budgetBytes = 2 << 20;
        App upload = pair.connect().flood();
        pair.sim.run(seconds(2));

        assertThat(pair.mbit(upload, seconds(4))).isGreaterThan(45);
    }

    @Test
    void eachUplinkFallsBackToTcpByItself() {
        pair.link("e1").set(lane -> lane.noUdp = true);
        App upload = pair.connect().flood();
        pair.sim.run(seconds(2));

        assertThat(pair.edge.link().status().paths())
                .extracting(PathStatus::uplink, PathStatus::overTcp)
                .containsExactly(tuple("e0", false), tuple("e1", true));
        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(80);

        pair.link("e1").set(lane -> lane.noUdp = false);
        pair.sim.run(seconds(4));
        assertThat(pair.edge.link().status().paths()).noneMatch(PathStatus::overTcp);
    }

    @Test
    void uplinksAndPathsCountWhatTheWireCarried() {
        pair.connect().flood();
        pair.sim.run(seconds(3));
        pair.sinks.get(0).abort();
        pair.sim.run(seconds(3));

        for (UplinkStatus status : pair.edge.node().uplinkStatus()) {
            NetworkLink link = pair.link(status.uplink().name());
            assertThat(status.bytesSent()).isGreaterThan(10_000_000).isCloseTo(link.up.bytes, withinPercentage(1));
            assertThat(status.bytesReceived()).isCloseTo(link.down.bytes, withinPercentage(10));
        }
        LinkStatus link = pair.core.link().status();
        assertThat(link.paths().stream().map(PathStatus::traffic).reduce(Traffic::plus))
                .contains(link.traffic());
    }

    private static long transferNs(MultihomedPair sites, int bytes) {
        sites.connect().open("sink").send(bytes).finish();
        return sites.sim.runUntil(
                "all has arrived", seconds(60), () -> !sites.sinks.isEmpty() && sites.sinks.get(0).readFinished);
    }
}
