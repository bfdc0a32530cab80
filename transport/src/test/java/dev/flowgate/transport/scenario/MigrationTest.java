package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Lane;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A busy link whose dialler gets a new address. */
class MigrationTest {
    private final Pair pair = new Pair(1);
    private final Simulator sim = pair.sim;

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aMoveToASlowerNetworkDoesNotFloodIt(boolean upload) {
        App receiver = startOnWifi(upload);
        Lane lane = upload ? pair.wan.up : pair.wan.down;

        pair.wan.nat.setPublicAddress("10.9.9.9");
        pair.network(lte -> {
            lte.mbit = 10;
            lte.delayNs = ms(50);
            lte.queueNs = ms(100);
        });
        sim.runUntil(
                "the move",
                seconds(3),
                () -> pair.core.link().address().remote().getHostString().equals("10.9.9.9"));
        lane.resetCounters();
        sim.run(seconds(2));

        assertThat(lane.overflowed).as("packets dropped at the queue").isLessThan(lane.packets / 10);
        assertThat(pair.mbit(receiver, seconds(2))).isGreaterThan(8.5);
    }

    /** Returns the receiving end of an endless stream. */
    private App startOnWifi(boolean upload) {
        pair.network(wifi -> {
            wifi.mbit = 200;
            wifi.delayNs = ms(10);
            wifi.queueNs = ms(20);
        });
        pair.connect().open(upload ? pair.edge : pair.core, "sink").send(Long.MAX_VALUE);
        App receiver = pair.far(0);
        sim.run(seconds(2));
        return receiver;
    }
}
