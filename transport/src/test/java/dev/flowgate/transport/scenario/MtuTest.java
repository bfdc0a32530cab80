package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MtuTest {
    private final Pair pair = new Pair(1).network(lane -> lane.mbit = 10);

    private int datagramBytes() {
        return pair.edge.link().status().datagramBytes();
    }

    @ParameterizedTest
    @CsvSource({"1228,1200", "1280,1252", "1420,1392", "1499,1464", "1500,1472", "8500,8372", "9001,8972"})
    void findsTheSize(int mtu, int expected) {
        pair.network(lane -> lane.mtu = mtu).connect().sim.run(seconds(10));
        assertThat(datagramBytes()).isEqualTo(expected);
        pair.open("echo").roundTrip(100_000);
    }

    @Test
    void leavesABlackHoleAndGrowsAgainLater() {
        App client = pair.connect().open("echo");
        client.roundTrip(500_000);
        pair.network(lane -> lane.mtu = 1400);
        assertThat(client.roundTrip(200_000)).isLessThan(seconds(5));
        pair.sim.run(seconds(10));
        assertThat(datagramBytes()).isEqualTo(1372);
        pair.network(lane -> lane.mtu = 1500).sim.run(seconds(40));
        client.roundTrip(2_000_000);
        pair.sim.run(seconds(1));
        assertThat(datagramBytes()).isEqualTo(1472);
    }

    @Test
    void aBlackHoleOnALongPathDoesNotKeepTheLinkChangingPorts() {
        App client = pair.network(lane -> lane.delayNs = ms(450)).connect().open("echo");
        client.roundTrip(100_000);
        pair.network(lane -> lane.mtu = 1280).wan.blockPresentPorts();
        assertThat(client.roundTrip(100_000)).isLessThan(seconds(35));
    }

    @Test
    void lossAndOutagesAreNoBlackHole() {
        pair.paths = PathChoice.UDP; // an outage and a few lost probes would be enough to fall back to TCP
        pair.connect().sim.run(seconds(5));
        pair.flood();
        long[] small = {0};
        pair.wan.up.drop = datagram -> (small[0] = datagram.length == 1200 ? small[0] + 1 : 0) > 50;
        pair.network(lane -> {
            lane.loss = 0.2;
            lane.burst = 5;
        });
        for (int i = 0; i < 600; i++) {
            boolean outage = i % 100 > 90;
            pair.network(lane -> lane.down = outage).sim.run(ms(100));
            assertThat(datagramBytes()).isEqualTo(1472);
            assertThat(small[0]).isLessThan(50);
        }
    }

    @ParameterizedTest(name = "a queue of {0} ms, after {1} ms")
    @CsvSource({"20, 1000", "20, 2300", "100, 1000", "100, 2300"})
    void regainsItsRateOnARouteThatIsLongerAndNarrower(int queueMs, int startMs) {
        pair.wan.link.shape(20, 10, queueMs);
        App receiver = pair.connect().flood();
        pair.sim.run(ms(startMs));
        assertThat(datagramBytes()).isEqualTo(1472);
        pair.network(lane -> {
            lane.delayNs = ms(30);
            lane.mtu = 1400;
        });
        pair.sim.run(seconds(3));
        assertThat(pair.mbit(receiver, seconds(1))).isGreaterThan(0.7 * 20);
        assertThat(datagramBytes()).isEqualTo(1372);
    }
}
