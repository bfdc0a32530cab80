package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** After a long back-off, the dialler still finds its peer in time. */
class BackoffTest {
    private static final long LONG_NS = seconds(1000);
    private static final InetSocketAddress SECOND_ADDRESS = new InetSocketAddress("10.0.0.3", Site.PORT);

    private Pair pair = new Pair(1).addPeers();

    /** Leaves the edge without a working link, after a different time for each seed. */
    private void outage(int seed, boolean suspended) {
        pair = new Pair(seed).addPeers();
        pair.edge.resumeTimeoutNs = suspended ? 2 * LONG_NS : seconds(10);
        pair.core.resumeTimeoutNs = pair.edge.resumeTimeoutNs;
        pair.connect().network(lane -> lane.down = true).sim.run(LONG_NS + ms(1700) * seed);
        assertThat(pair.edge.state()).isEqualTo(suspended ? State.SUSPENDED : State.CONNECTING);
    }

    private void restore() {
        pair.wan.nat.rebind();
        pair.network(lane -> lane.down = false);
    }

    private void awaitLink(long limitNs) {
        pair.sim.runUntil("a working link", limitNs, () -> pair.edge.isUp() && pair.core.isUp());
    }

    private void dialBothAddresses() {
        pair.edge.peers.set(0, Peer.of("core", pair.core.key.publicKey(), pair.core.address, SECOND_ADDRESS));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void withoutAWorkingLinkItTriesAtLeastEveryTenSeconds(boolean suspended) {
        outage(1, suspended);
        List<Long> triesNs = new ArrayList<>();
        pair.wan.up.drop = datagram -> !triesNs.add(pair.sim.nowNs());
        pair.sim.run(seconds(600));
        assertThat(triesNs).hasSizeBetween(60, 67);
        for (int i = 1; i < triesNs.size(); i++) {
            assertThat(triesNs.get(i) - triesNs.get(i - 1)).isBetween(seconds(9), seconds(10));
        }
        restore();
        awaitLink(seconds(10.5));
    }

    @ParameterizedTest
    @CsvSource({"1, true,", "2, true, core", "3, true,", "1, false,", "2, false, core", "3, false,"})
    void aWaitingFlowEndsTheBackoffAtOnce(int seed, boolean suspended, @Nullable String peer) {
        outage(seed, suspended);
        restore();
        pair.edge.node().onWaitStarted(Destination.of("any", peer).peers());
        awaitLink(ms(400));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whileAFlowWaitsThereIsNoBackoff(boolean suspended) {
        outage(1, suspended);
        pair.edge.node().onWaitStarted(PeerPreference.any());
        pair.sim.run(seconds(60));
        restore();
        awaitLink(seconds(1.5));
    }

    @Test
    void aFlowThatWaitsAtTheListenerHasItProbeItsSuspendedLink() {
        outage(1, true);
        pair.network(lane -> lane.down = false);
        pair.core.node().onWaitStarted(PeerPreference.of("edge"));
        pair.sim.runUntil("a working link", seconds(1.2), pair.core::isUp);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theBackoffHoldsAfterAWaitAndDuringOneForAnotherPeer(boolean suspended) {
        outage(1, suspended);
        pair.edge.node().onWaitStarted(PeerPreference.of("other"));
        pair.edge.node().onWaitStarted(PeerPreference.any());
        pair.sim.run(seconds(10));
        pair.edge.node().onWaitEnded(PeerPreference.any());
        pair.sim.run(seconds(10));
        pair.wan.up.resetCounters();
        pair.sim.run(seconds(100));
        assertThat(pair.wan.up.packets).isBetween(10L, 12L);
    }

    @Test
    void manyShortWaitsDoNotMultiplyTheHellos() {
        outage(1, false);
        pair.wan.up.resetCounters();
        for (int i = 0; i < 1000; i++) {
            pair.edge.node().onWaitStarted(PeerPreference.any());
            pair.sim.run(ms(10));
            pair.edge.node().onWaitEnded(PeerPreference.any());
            pair.sim.run(ms(10));
        }
        assertThat(pair.wan.up.packets).isBetween(20L, 40L);
    }

    @ParameterizedTest
    @CsvSource({"1, true", "2, true", "3, true", "1, false", "2, false", "3, false"})
    void aChangeOfTheHostsAddressesEndsTheBackoff(int seed, boolean suspended) {
        outage(seed, suspended);
        restore();
        pair.edge.node().onHostAddressesChanged();
        awaitLink(seconds(1.4));
    }

    @Test
    void aReloadThatChangesThePeerEndsTheBackoff() {
        outage(1, false);
        restore();
        pair.edge.peers.replaceAll(peer -> peer.withKeepAlive(Duration.ofSeconds(30)));
        pair.edge.reload();
        awaitLink(seconds(1.4));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void aLinkWithFlowsFindsANewPortWithinTwoSeconds(int seed) {
        pair.edge.peers.replaceAll(peer -> peer.withKeepAlive(Duration.ofSeconds(60)));
        App client = pair.connect().open("echo");
        client.roundTrip(1000);
        pair.network(lane -> lane.down = true).sim.run(seconds(200) + ms(310) * seed);
        pair.wan.blockPresentPorts();
        restore();
        assertThat(client.roundTrip(1000)).isLessThan(seconds(2));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anAddressThatWasDeadTakesOverWhenTheLinkFails(boolean withFlow) {
        dialBothAddresses();
        pair.connect();
        if (withFlow) {
            pair.open("echo").roundTrip(1000);
        }
        Link link = pair.edge.link();
        pair.sim.run(LONG_NS);
        pair.core.host.interfaces().get(0).setAddresses(SECOND_ADDRESS.getHostString());
        pair.sim.runUntil("silence", seconds(7), () -> link.health() != LinkHealth.WORKING);
        pair.sim.runUntil("the move", seconds(2), () -> link.health() == LinkHealth.WORKING);
        assertThat(link.address().remote()).isEqualTo(SECOND_ADDRESS);
    }

    @ParameterizedTest(name = "a flow waits: {0}")
    @CsvSource({"false, 301", "true, 11"})
    void aReplicaAtADeadSecondAddressIsFound(boolean flowWaits, int limitSeconds) {
        dialBothAddresses();
        pair.connect().sim.run(LONG_NS);
        Site replica = pair.wan
                .addListener("core", SECOND_ADDRESS.getHostString())
                .replicate(pair.core)
                .start();
        if (flowWaits) {
            pair.edge.node().onWaitStarted(PeerPreference.of("core"));
        }
        pair.sim.runUntil("a link to it", seconds(limitSeconds), replica::isUp);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({"idle, 301", "busy, 4", "moved, 3"})
    void aLinkOnTcpReturnsToUdp(String how, int limitSeconds) {
        pair.network(lane -> lane.noUdp = true).connect().sim.run(LONG_NS);
        pair.network(lane -> lane.noUdp = false);
        if (how.equals("busy")) {
            pair.open("echo").send(100_000);
        } else if (how.equals("moved")) {
            pair.edge.node().onHostAddressesChanged();
        }
        pair.sim.runUntil(
                "UDP", seconds(limitSeconds), () -> !pair.edge.link().status().overTcp());
    }

    @Test
    void linksThatEndAtOnceAreRedialledEverLessOften() {
        pair.connect();
        pair.sim.every(
                ms(100),
                () -> pair.core.node().links().forEach(link -> link.close(pair.sim.nowNs(), CloseReason.FAILED)));
        pair.sim.run(seconds(60));
        int before = pair.wan.newestPort();
        pair.sim.run(seconds(100));
        assertThat(pair.wan.newestPort() - before).isBetween(9, 12);
    }
}
