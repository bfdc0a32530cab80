package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Lane;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The default controller on whole links. Headers leave 96% of a lane's rate for data. */
class BbrTest {
    private static final double PAYLOAD = 0.958;

    private final Pair pair = new Pair(1);
    private final Lane lane = pair.wan.up;

    /** The share of what the lane can deliver that a flood gets, once it has settled. */
    private double utilization(App receiver, double settleSeconds, double seconds) {
        pair.sim.run(seconds(settleSeconds));
        lane.resetCounters();
        double possible = (lane.policedMbit > 0 ? lane.policedMbit : lane.mbit) * PAYLOAD;
        return pair.mbit(receiver, seconds(seconds)) / possible / (lane.losesBeforeBottleneck ? 1 : 1 - lane.loss);
    }

    private double overflowShare() {
        return (double) lane.overflowed / lane.packets;
    }

    @ParameterizedTest(name = "{0} Mbit/s, {1} ms, a queue of {2} ms")
    @CsvSource({
        "1, 2, 500, 4, 20, 50",
        "1, 80, 80, 4, 20, 30",
        "1, 600, 2000, 20, 40, 150",
        "100, 80, 5, 3, 4, 5",
        "100, 80, 1000, 3, 4, 8",
        "50, 600, 200, 10, 8, 40",
        "1000, 10, 50, 0.5, 0.5, 8",
        "4000, 0.1, 0.83, 0.1, 0.2, 0.8", // the queue is a socket buffer of 416 KB
    })
    void fillsThePathAndKeepsTheQueueShort(
            double mbit, double rttMs, double queueMs, double settleSeconds, double seconds, double maxQueueMs) {
        pair.network(both -> {
            both.mbit = mbit;
            both.delayNs = ms(rttMs / 2);
            both.queueNs = ms(queueMs);
        });
        assertThat(utilization(pair.connect().flood(), settleSeconds, seconds)).isGreaterThan(0.93);
        assertThat(lane.meanQueueMs()).isLessThan(maxQueueMs);
        assertThat(overflowShare()).isLessThan(0.04);
    }

    @ParameterizedTest(name = "{0} lost in runs of {1}, before the bottleneck: {2}")
    @CsvSource({"0.02, 1, false", "0.1, 1, false", "0.2, 1, false", "0.2, 1, true", "0.1, 8, false"})
    void makesUpForRandomLoss(double loss, double burst, boolean before) {
        pair.network(both -> {
            both.mbit = 50;
            both.loss = loss;
            both.burst = burst;
            both.losesBeforeBottleneck = before;
        });
        assertThat(utilization(pair.connect().flood(), 4, 8)).isGreaterThan(0.88);
        assertThat(lane.meanQueueMs()).isLessThan(25);
        assertThat(overflowShare()).isLessThan(0.01);
    }

    @Test
    void heavyReorderingIsNotTakenForLoss() {
        App receiver = pair.network(both -> both.jitterNs = ms(20)).connect().flood();
        assertThat(utilization(receiver, 4, 4)).isGreaterThan(0.95);
        assertThat(lane.bytes * 8e-6 / 4).isLessThan(101);
    }

    @ParameterizedTest(name = "after {0} ms")
    @ValueSource(ints = {200, 3000, 3400})
    void undoesItsResponseToSuddenReordering(int startMs) {
        App receiver = pair.connect().flood();
        pair.sim.run(ms(startMs));
        lane.jitterNs = ms(40);
        pair.sim.run(ms(300));
        lane.jitterNs = 0;
        assertThat(utilization(receiver, 0.7, 0.5)).isGreaterThan(0.9);
    }

    @ParameterizedTest(name = "a queue of {0} ms")
    @ValueSource(ints = {10, 200})
    void aWriterThatRunsDryInEveryRoundDoesNotFloodTheQueue(int queueMs) {
        pair.wan.link.shape(20, 20, queueMs);
        App sender = pair.connect().open("sink").send(1);
        App receiver = pair.far(0);
        long[] offeredBytes = {1};
        pair.sim.every(
                ms(30),
                () -> { // tops up what is under way to one and a half times what the path holds
                    long bytes = receiver.received + 150_000 - offeredBytes[0];
                    offeredBytes[0] += bytes;
                    sender.send(bytes);
                });
        assertThat(utilization(receiver, 3, 4)).isGreaterThan(0.9);
        assertThat(lane.meanQueueMs()).isLessThan(10);
        assertThat(overflowShare()).isLessThan(0.02);
    }

    @Test
    void acknowledgementsMayBeAggregated() {
        pair.network(both -> {
            both.delayNs = ms(3);
            both.slotNs = ms(8);
            both.regularSlots = true;
        });
        assertThat(utilization(pair.connect().flood(), 2, 2)).isGreaterThan(0.95);
    }

    @ParameterizedTest
    @CsvSource({"30000", "100000", "1000000"})
    void doesNotFloodAPolicer(int burstBytes) {
        lane.policedMbit = 10;
        lane.policerBurstBytes = burstBytes;
        assertThat(utilization(pair.connect().flood(), 4, 16)).isGreaterThan(0.9);
        assertThat(overflowShare()).isLessThan(0.06);
    }

    @Test
    void followsARateThatRisesAndFalls() {
        lane.mbit = 10;
        App receiver = pair.connect().flood();
        pair.sim.run(seconds(4));
        lane.mbit = 100;
        assertThat(utilization(receiver, 2, 1)).isGreaterThan(0.9);
        lane.mbit = 10;
        assertThat(utilization(receiver, 2, 2)).isGreaterThan(0.9);
        assertThat(overflowShare()).isLessThan(0.01);
        assertThat(lane.meanQueueMs()).isLessThan(25);
    }

    @Test
    void followsAPathThatGetsLonger() {
        App receiver = pair.network(both -> both.delayNs = ms(10)).connect().flood();
        pair.sim.run(seconds(2));
        pair.network(both -> both.delayNs = ms(100));
        assertThat(utilization(receiver, 6, 2)).isGreaterThan(0.9);
    }

    @Test
    void keepsItsRateThroughIdleAndAppLimitedPeriods() {
        App client = pair.connect().open("app").send(30 << 20);
        App server = pair.far(0);
        pair.sim.run(seconds(60));
        for (int i = 0; i < 200; i++) {
            client.send(500);
            pair.sim.run(ms(50));
        }
        lane.resetCounters();
        client.send(10 << 20);
        long ns = pair.sim.runUntil(
                "the burst", seconds(5), () -> server.received == client.written && client.written > 40 << 20);
        assertThat(ns).isLessThan(ms(1100));
        assertThat(lane.overflowed).isZero();
    }

    @ParameterizedTest(name = "beside {0}, a queue of {1} ms, {2} lost, first: {3}")
    @CsvSource({
        "cubic, 10, 0, true",
        "cubic, 10, 0, false",
        "cubic, 20, 0, true",
        "cubic, 20, 0, false",
        "cubic, 80, 0, true",
        "cubic, 80, 0, false",
        "cubic, 300, 0, true",
        "cubic, 300, 0, false",
        "bbr, 20, 0, true",
        "bbr, 80, 0, true",
        "bbr, 300, 0, true",
        "bbr, 300, 0.02, true",
        "bbr, 80, 0.1, true",
    })
    void sharesABottleneck(String other, double queueMs, double loss, boolean first) {
        pair.network(both -> {
            both.mbit = 30;
            both.queueNs = ms(queueMs);
            both.loss = loss;
        });
        Pair neighbour = pair.connect().neighbour();
        neighbour.congestion = new CongestionControl(other, 0);
        neighbour.connect();
        App early = (first ? pair : neighbour).flood();
        pair.sim.run(seconds(5));
        App late = (first ? neighbour : pair).flood();
        pair.sim.run(seconds(10));
        long before = early.received;
        double lateMbit = pair.mbit(late, seconds(30));
        double earlyMbit = (early.received - before) * 8e-6 / 30;
        assertThat(lateMbit / (lateMbit + earlyMbit)).isBetween(0.3, 0.7);
    }
}
