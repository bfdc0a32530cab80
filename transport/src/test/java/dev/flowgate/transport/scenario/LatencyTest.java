package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Tail repair and the flow scheduler, on an 80 ms round trip in virtual time. */
class LatencyTest {
    private final Pair pair = new Pair(1);

    private static long[] sorted(int count, LongSupplier sample) {
        return LongStream.generate(sample).limit(count).sorted().toArray();
    }

    @Test
    void aRequestDoesNotWaitForATimeoutUnderLoss() {
        App client = pair.network(lane -> lane.loss = 0.05).connect().open("echo");
        sorted(100, () -> client.roundTrip(200));
        assertThat(sorted(1000, () -> client.roundTrip(200))[990]).isLessThan(ms(100));
    }

    @Test
    void aNewFlowDoesNotWaitForATimeoutUnderLoss() {
        pair.network(lane -> lane.loss = 0.05).connect();
        sorted(100, () -> pair.open("echo").roundTrip(200));
        assertThat(sorted(500, () -> pair.open("echo").roundTrip(200))[495]).isLessThan(ms(100));
    }

    @Test
    void repairCostsNothingOnACleanLink() {
        App client = pair.connect().open("echo");
        pair.sim.run(seconds(5));
        pair.wan.up.resetCounters();
        sorted(100, () -> client.roundTrip(200));
        assertThat(pair.wan.up.packets).isLessThanOrEqualTo(102);
    }

    @Test
    void repairAddsLittleToABulkFlow() {
        App server = pair.network(lane -> lane.loss = 0.05).connect().flood();
        pair.sim.run(seconds(3));
        pair.wan.up.resetCounters();
        double deliveredBytes = pair.mbit(server, seconds(8)) * 1e6;
        assertThat(pair.wan.up.bytes / deliveredBytes).isLessThan(1.045 / 0.95 * 1.03);
    }

    @Test
    void aSparseFlowGoesBeforeBulkOnesWhichShareEvenly() {
        pair.network(lane -> lane.queueNs = ms(300)).connect();
        List<App> bulk = Stream.generate(pair::flood).limit(20).toList();
        pair.sim.run(seconds(2));
        List<Long> before = bulk.stream().map(app -> app.received).toList();
        App client = pair.open("echo");
        long[] times = sorted(100, () -> client.roundTrip(200));
        assertThat(times[50]).isLessThan(ms(90));
        assertThat(times[99]).isLessThan(ms(125));
        long[] shares = bulk.stream()
                .mapToLong(app -> app.received - before.get(bulk.indexOf(app)))
                .sorted()
                .toArray();
        assertThat((double) shares[0] / shares[19]).isGreaterThan(0.95);
    }

    /** The side that only grants credit sees the upload's queue in its round trip, and must not take it for its own. */
    @Test
    void anUploadDoesNotThrottleTheFirstReplyThatGoesTheOtherWay() {
        pair.network(lane -> lane.queueNs = ms(300)).connect();
        for (int i = 0; i < 50; i++) {
            pair.flood();
        }
        pair.sim.run(seconds(2));

        pair.open(pair.core, "sink").send(32_000);

        App reader = pair.far(50);
        assertThat(pair.sim.runUntil("the reply", seconds(5), () -> reader.received == 32_000))
                .isLessThan(ms(80));
    }

    @Test
    void sparseFlowsCannotStarveABulkOne() {
        App bulk = pair.network(lane -> lane.mbit = 10).connect().flood();
        for (int i = 0; i < 200; i++) {
            App client = pair.open("echo").send(4000);
            client.onRead = () -> client.send(client.received + 4000 - client.written);
        }
        pair.sim.run(seconds(3));
        assertThat(pair.mbit(bulk, seconds(3))).isGreaterThan(1.5);
    }

    @Test
    void aRequestOfSeveralPacketsTakesLittleMoreThanARoundTrip() {
        pair.connect();
        sorted(10, () -> pair.open("echo").roundTrip(100_000));
        assertThat(sorted(20, () -> pair.open("echo").roundTrip(100_000))[19]).isLessThan(ms(95));
    }
}
