package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What sets each of the other controllers apart, on whole links. */
class ControllersTest {
    private final Pair pair = new Pair(1).network(lane -> lane.mbit = 20);

    private App flood(Pair on, String name, long bitsPerSecond) {
        on.congestion = new CongestionControl(name, bitsPerSecond);
        return on.connect().flood();
    }

    @ParameterizedTest
    @CsvSource({"newreno, 0.45, 0.6", "cubic, 0.62, 0.75"})
    void aLossBasedControllerFillsTheQueueThenBacksOffByItsFactor(String name, double low, double high) {
        App receiver = flood(pair, name, 0);
        pair.sim.run(seconds(20));
        long overflowed = pair.wan.up.overflowed;
        pair.sim.runUntil("an overflow", seconds(60), () -> pair.wan.up.overflowed > overflowed);
        double shortestQueueNs = pair.wan.up.queueNs;
        for (int i = 0; i < 100; i++) {
            pair.sim.run(ms(10));
            shortestQueueNs = Math.min(shortestQueueNs, pair.wan.up.backlogNs());
        }
        assertThat((ms(80) + shortestQueueNs) / ms(160)).isBetween(low, high);
        assertThat(pair.mbit(receiver, seconds(10))).isGreaterThan(18.5);
    }

    @Test
    void cubicFindsNewRoomSoonerThanNewReno() {
        double[] mbit = new double[2];
        for (int i = 0; i < 2; i++) {
            Pair own = new Pair(1).network(lane -> lane.mbit = 5);
            App receiver = flood(own, i == 0 ? "cubic" : "newreno", 0);
            own.sim.run(seconds(10));
            own.network(lane -> lane.mbit = 100).sim.run(seconds(14));
            mbit[i] = own.mbit(receiver, seconds(1));
        }
        assertThat(mbit[0]).isGreaterThan(2 * mbit[1]);
    }

    @Test
    void ledbatFillsAnIdlePathAtItsTargetDelayAndYieldsToOthers() {
        pair.network(lane -> lane.queueNs = ms(200));
        App background = flood(pair, "ledbat", 0);
        pair.sim.run(seconds(20));
        pair.wan.up.resetCounters();
        assertThat(pair.mbit(background, seconds(10))).isGreaterThan(18);
        assertThat(pair.wan.up.meanQueueMs()).isBetween(10.0, 35.0);
        flood(pair.neighbour(), "cubic", 0);
        pair.sim.run(seconds(20));
        assertThat(pair.mbit(background, seconds(10))).isLessThan(2);
    }

    @ParameterizedTest
    @CsvSource({"0", "0.1"})
    void fixedSendsAtItsRateWhateverIsLost(double loss) {
        pair.network(lane -> lane.loss = loss);
        flood(pair, "fixed", 8_000_000);
        pair.sim.run(seconds(3));
        pair.wan.up.resetCounters();
        pair.sim.run(seconds(8));
        assertThat(pair.wan.up.bytes / 1e6).isBetween(7.8, 8.3);
    }
}
