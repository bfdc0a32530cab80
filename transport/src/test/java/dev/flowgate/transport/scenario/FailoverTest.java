package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.peer.UplinkStatus;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MultihomedPair;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Uplinks that die, return, or are backups. */
class FailoverTest {
    private final MultihomedPair pair = new MultihomedPair(1, 2, 1);

    FailoverTest() {
        pair.link("e1").shape(50, 35, 60);
    }

    @Test
    void aRequestWaitsForOneProbeTimeoutWhenItsUplinkDies() {
        App client = pair.connect().open("echo");
        pair.sim.after(seconds(2), () -> pair.link("e0").outage(seconds(6)));
        pair.sim.after(seconds(12), () -> pair.link("e1").outage(seconds(6)));

        assertThat(longestRoundTripNs(client, seconds(20))).isBetween(ms(70), ms(125));
        assertThat(client.roundTrip(100)).as("back on the quicker").isLessThan(ms(35));
    }

    @Test
    void aTransferGoesOnOverTheOtherAndUsesBothAgain() {
        App upload = pair.connect().flood();
        pair.sim.run(seconds(3));
        pair.link("e0").outage(seconds(200));
        pair.sim.run(ms(300));

        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(44);
        assertThat(states()).containsExactly(UplinkStatus.State.DOWN, UplinkStatus.State.UP);
        assertThat(pair.edge.link().health()).isEqualTo(LinkHealth.WORKING);
        upload.pause();
        pair.sim.run(seconds(198));
        upload.resume();
        pair.sim.run(seconds(5));
        assertThat(pair.mbit(upload, seconds(3))).isGreaterThan(90);
    }

    @Test
    void anUplinkThatWorksInOneDirectionIsNotUsed() {
        App upload = pair.connect().flood();
        pair.link("e0").down.down = true;
        pair.sim.run(seconds(3));

        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(44);
        assertThat(MultihomedPair.paths(pair.core)).containsExactly(">e0 DOWN", ">e1 ACTIVE");
    }

    @Test
    void theLinkOutlivesTheLossOfAllItsUplinks() {
        App client = pair.connect().open("echo");
        pair.link("e0").outage(seconds(100));
        pair.link("e1").outage(seconds(40));
        pair.sim.run(seconds(30));
        assertThat(pair.edge.link().health()).isEqualTo(LinkHealth.SUSPENDED);

        assertThat(client.roundTrip(100_000)).isBetween(seconds(10), seconds(13));
    }

    @ParameterizedTest
    @ValueSource(strings = {"sink", "source"})
    void aBackupCarriesOnlyProbesUntilNothingElseWorksAndIsLeftAgain(String service) {
        pair.makeBackup("e0"); // the quicker one
        pair.link("e1").set(lane -> lane.loss = 0.02);
        App receiver =
                service.equals("sink") ? pair.connect().flood() : pair.connect().open(service);
        assertThat(pair.carried("e0", () -> pair.sim.run(seconds(30)))).isBetween(1L, 1000L);
        assertThat(states()).containsExactly(UplinkStatus.State.STANDBY, UplinkStatus.State.UP);

        pair.link("e1").outage(seconds(8));
        pair.sim.run(seconds(2));
        assertThat(pair.mbit(receiver, seconds(5))).isGreaterThan(44);
        assertThat(states()).containsExactly(UplinkStatus.State.UP, UplinkStatus.State.DOWN);

        pair.sim.run(seconds(4));
        assertThat(pair.carried(
                        "e0", () -> assertThat(pair.mbit(receiver, seconds(5))).isGreaterThan(40)))
                .isLessThan(1000);
    }

    @Test
    void anIdleBackupCostsUnderAMegabyteADayAndADeadOneLittleMore() {
        pair.makeBackup("e1");
        pair.connect();
        assertThat(24 * pair.carried("e1", () -> pair.sim.run(seconds(3600)))).isLessThan(1_000_000);

        pair.link("e1").down.down = true;
        pair.sim.run(seconds(3600));
        assertThat(24 * pair.carried("e1", () -> pair.sim.run(seconds(3600)))).isLessThan(3_000_000);
    }

    @Test
    void theLinkStartsOnABackupIfNothingElseAnswers() {
        pair.makeBackup("e1");
        pair.link("e0").outage(seconds(20));
        App client = pair.connect().open("echo");
        assertThat(client.roundTrip(100)).isLessThan(ms(80));

        pair.sim.run(seconds(25));
        assertThat(MultihomedPair.paths(pair.edge)).containsExactly("e1> STANDBY", "e0> ACTIVE");
    }

    @Test
    void anUplinkMayBeAbsentAtTheStartLoseItsAddressAndGetAnother() {
        pair.device("e1").setUp(false);
        App upload = pair.connect().flood();
        assertThat(states()).containsExactly(UplinkStatus.State.UP, UplinkStatus.State.ABSENT);

        pair.device("e1").setUp(true);
        pair.sim.run(seconds(5));
        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(90);

        pair.device("e1").setAddresses();
        pair.sim.run(seconds(5));
        assertThat(states()).containsExactly(UplinkStatus.State.UP, UplinkStatus.State.ABSENT);
        pair.device("e1").setAddresses("10.1.0.77");
        pair.sim.run(seconds(5));
        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(90);
    }

    @Test
    void aRestartedPeerIsLinkedAgainWithinSeconds() {
        App client = pair.connect().open("echo");
        client.roundTrip(100);
        pair.core.start();
        client.send(100);
        pair.sim.run(seconds(3));

        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(MultihomedPair.paths(pair.edge)).containsExactly("e0> ACTIVE", "e1> ACTIVE");
    }

    @Test
    void withAPeerOfOnePathTheUplinksFailOverInOrderAndBack() {
        pair.core.features = Feature.ALL & ~(1 << 8);
        App client = pair.connect().open("echo");
        assertThat(MultihomedPair.paths(pair.edge)).containsExactly("e0> ACTIVE");
        assertThat(pair.edge.link().status().multipath()).isFalse();

        pair.link("e0").outage(seconds(10));
        assertThat(client.roundTrip(100)).isLessThan(ms(1500));
        assertThat(MultihomedPair.paths(pair.edge)).containsExactly("e1> ACTIVE");

        pair.sim.run(seconds(20));
        assertThat(MultihomedPair.paths(pair.edge)).containsExactly("e0> ACTIVE");
        assertThat(client.roundTrip(100)).isLessThan(ms(35));
    }

    private List<UplinkStatus.State> states() {
        return pair.edge.node().uplinkStatus().stream().map(UplinkStatus::state).toList();
    }

    private long longestRoundTripNs(App client, long durationNs) {
        long longestNs = 0;
        for (long endNs = pair.sim.nowNs() + durationNs; pair.sim.nowNs() < endNs; ) {
            longestNs = Math.max(longestNs, client.roundTrip(200));
        }
        return longestNs;
    }
}
