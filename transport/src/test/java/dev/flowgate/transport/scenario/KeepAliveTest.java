package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How two sides agree on a keep-alive, and what a quiet link still notices. */
class KeepAliveTest {
    private static final long RELEASED_FEATURES = 0b1111;

    private final Pair pair = new Pair(1).addPeers();

    /** @param seconds 0 for no setting */
    private static void set(Site site, int seconds) {
        site.peers.replaceAll(peer -> peer.withKeepAlive(seconds == 0 ? null : Duration.ofSeconds(seconds)));
    }

    private App openEcho() {
        App client = pair.connect().open("echo");
        client.roundTrip(1000);
        return client;
    }

    /** Runs an idle link, and checks that it works throughout, pings at that interval, and says so at both sides. */
    private void assertQuietFor(int seconds) {
        pair.sim.run(seconds(15));
        List<Link> links = List.of(pair.edge.link(), pair.core.link());
        long lastBytes = wireBytes();
        int exchanges = 0;
        int quietSteps = 0;
        for (int step = 0; step < 100 * seconds; step++) {
            pair.sim.run(ms(100));
            assertThat(links).allMatch(link -> link.health() == LinkHealth.WORKING);
            exchanges += wireBytes() > lastBytes && quietSteps >= 3 ? 1 : 0;
            quietSteps = wireBytes() > lastBytes ? 0 : quietSteps + 1;
            lastBytes = wireBytes();
        }
        assertThat(exchanges).as("exchanges in ten intervals").isBetween(8, 10);
        assertThat(links).allMatch(link -> link.status().keepAlive().equals(Duration.ofSeconds(seconds)));
    }

    private long wireBytes() {
        return pair.wan.up.bytes + pair.wan.down.bytes;
    }

    @ParameterizedTest(name = "dialler {0} s, listener {1} s, on {2}")
    @CsvSource({
        "0, 0, AUTO, 2",
        "60, 0, AUTO, 60",
        "0, 60, AUTO, 60",
        "60, 20, AUTO, 20",
        "20, 60, AUTO, 20",
        "1, 0, AUTO, 1",
        "60, 0, TCP, 60",
        "0, 60, TCP, 60"
    })
    void theShorterSettingOfEitherSideApplies(int dialler, int listener, PathChoice paths, int expected) {
        pair.edge.peers.clear();
        pair.core.peers.clear();
        pair.paths = paths;
        pair.addPeers();
        set(pair.edge, dialler);
        set(pair.core, listener);
        App client = openEcho();
        assertQuietFor(expected);
        assertThat(client.roundTrip(1000)).isLessThan(ms(100));
    }

    @Test
    void withoutFlowsTheDefaultIsLonger() {
        pair.connect();
        assertQuietFor(5);
    }

    @Test
    void theRangeIsOneSecondToOneHour() {
        Peer peer = pair.edge.peers.get(0);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> peer.withKeepAlive(Duration.ofMillis(999)))
                .withMessageContaining("1 s to 1 h");
        assertThatIllegalArgumentException().isThrownBy(() -> peer.withKeepAlive(Duration.ofMillis(3_600_001)));
        pair.edge.resumeTimeoutNs = seconds(86_400);
        pair.core.resumeTimeoutNs = seconds(86_400);
        set(pair.edge, 3600);
        pair.connect().sim.run(seconds(10));
        pair.wan.up.resetCounters();
        pair.sim.run(seconds(3580));
        assertThat(pair.wan.up.packets).isZero();
        pair.sim.runUntil("a ping", seconds(20), () -> pair.wan.up.packets > 0);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aReloadChangesItOnTheSameLinkThoughPacketsAreLost(boolean atDialler) {
        App client = openEcho();
        Site site = atDialler ? pair.edge : pair.core;
        for (int seconds : List.of(60, 20, 0)) {
            pair.network(lane -> lane.down = true);
            set(site, seconds);
            site.reload();
            pair.sim.run(ms(300));
            pair.network(lane -> lane.down = false);
            assertQuietFor(seconds == 0 ? 2 : seconds);
        }
        client.roundTrip(1000);
    }

    @ParameterizedTest(name = "a resume timeout of {0} s")
    @CsvSource({"300, 100", "30, 10", "3, 5"})
    void itIsAtMostAThirdOfTheOtherSidesResumeTimeout(int resumeSeconds, int expected) {
        pair.edge.resumeTimeoutNs = seconds(3600);
        pair.core.resumeTimeoutNs = seconds(resumeSeconds);
        set(pair.edge, 600);
        openEcho();
        assertQuietFor(expected);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theFlowsOfAVanishedPeerEndSoonAfterTheResumeTimeout(boolean diallerVanishes) {
        Site vanishing = diallerVanishes ? pair.edge : pair.core;
        (diallerVanishes ? pair.core : pair.edge).resumeTimeoutNs = seconds(21);
        set(vanishing, 3600);
        App client = pair.connect().open("app");
        App survivor = diallerVanishes ? pair.far(0) : client;
        pair.sim.run(seconds(100));
        vanishing.kill();
        assertThat(pair.sim.runUntil("the reset", seconds(33), survivor::isOver))
                .isGreaterThan(seconds(21));
        assertThat(survivor.aborted).isEqualTo(Reason.LINK_LOST);
    }

    @Test
    void theLinkOfARestartedDiallerIsStillResetSoon() {
        set(pair.edge, 90);
        pair.connect().open("app");
        App server = pair.far(0);
        pair.sim.run(seconds(10));
        pair.edge.start();
        pair.sim.runUntil("the reset", seconds(5), server::isOver);
    }

    @Test
    void aReleasedListenerIsSentNoSuchFrameAndKeepsItsOwnInterval() {
        pair.core.features = RELEASED_FEATURES;
        set(pair.edge, 60);
        App client = openEcho();
        pair.sim.run(seconds(200));
        assertThat(pair.edge.link().status().keepAlive()).hasSeconds(10);
        assertThat(pair.core.link().status().keepAlive())
                .as("it has learnt nothing")
                .hasSeconds(2);
        client.roundTrip(1000);
    }

    @Test
    void aReleasedDiallerIsSentNoSuchFrameAndKeepsItsOwnInterval() {
        pair.edge.features = RELEASED_FEATURES;
        set(pair.core, 60);
        openEcho();
        assertQuietFor(2);
    }

    @Test
    void aNatThatForgetsTheMappingBetweenPingsIsNoFault() {
        pair.wan.nat.mappingTimeoutNs = seconds(30);
        set(pair.edge, 60);
        App client = openEcho();
        assertQuietFor(60);
        assertThat(client.roundTrip(1000)).isLessThan(ms(300));
    }

    @Test
    void theListenerLearnsTheDiallersNewAddressAtOnce() {
        set(pair.edge, 60);
        pair.connect().sim.run(seconds(10));
        pair.wan.nat.setPublicAddress("10.9.9.9");
        pair.edge.node().onHostAddressesChanged();
        pair.sim.runUntil(
                "the move",
                ms(200),
                () -> pair.core.link().address().remote().getHostString().equals("10.9.9.9"));
    }

    @Test
    void aClosedTcpPathIsReportedBeforeTheNextPing() {
        pair.network(lane -> lane.noUdp = true);
        set(pair.edge, 90);
        pair.connect().sim.run(seconds(10));
        pair.edge.link().transport().close();
        pair.edge.kill();
        pair.sim.runUntil("the report", seconds(5), () -> pair.core.state() == State.SUSPENDED);
    }
}
