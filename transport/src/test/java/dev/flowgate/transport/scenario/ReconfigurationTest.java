package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.node.LocalService;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Peers and services that change under a running endpoint. */
class ReconfigurationTest {
    private final Pair pair = new Pair(1).connect();

    private static void change(Site site, List<PublicKey> keys, CongestionControl congestion, PathChoice paths) {
        Peer old = site.peers.get(0);
        site.peers.set(0, new Peer(old.name(), keys, old.addresses(), congestion, paths, 1));
        site.reload();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void removingAPeerCutsItsFlowsAndAddingItLinksUpAgain(boolean atDialler) {
        App client = pair.open("echo");
        client.roundTrip(1000);
        Site site = atDialler ? pair.edge : pair.core;

        Peer removed = site.peers.remove(0);
        site.reload();
        pair.sim.run(seconds(10));

        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(pair.core.node().links()).isEmpty();
        assertThat(site.node().peers()).isEmpty();
        pair.assertReleased();

        site.peers.add(removed);
        site.reload();
        pair.sim.runUntil("a new link", seconds(10), pair.edge::isUp);
    }

    @Test
    void aLinkLastsForAsLongAsItsOwnKeyIsListed() {
        App client = pair.open("echo");
        PublicKey next = PrivateKey.generate().publicKey();

        change(pair.core, List.of(next, pair.edge.key.publicKey()), pair.congestion, pair.paths);
        client.roundTrip(1000);
        change(pair.core, List.of(next), pair.congestion, pair.paths);
        pair.sim.run(seconds(1));

        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(pair.core.node().peers().get(0).reason()).contains("no longer known");
    }

    @Test
    void aHandshakeThatWasAnsweredBeforeTheRemovalMakesNoLink() {
        pair.edge.start();
        pair.sim.run(ms(60));
        pair.core.peers.clear();
        pair.core.reload();
        pair.sim.runUntil(
                "the welcome", seconds(1), () -> !pair.edge.node().links().isEmpty());

        pair.open("app").send(100);
        pair.sim.run(seconds(5));

        assertThat(pair.accepted).isEmpty();
    }

    @Test
    void aWelcomeFromAKeyThatWasRemovedSinceTheHelloMakesNoLink() {
        pair.core.start();
        pair.edge.start();
        pair.sim.run(ms(60));

        change(pair.edge, List.of(PrivateKey.generate().publicKey()), pair.congestion, pair.paths);
        pair.sim.run(seconds(1));

        assertThat(pair.edge.node().peers().get(0).traffic().packetsSent()).isZero();
        assertThat(pair.core.node().links()).isEmpty();
    }

    @Test
    void anotherControllerTakesOverInTheMiddleOfATransfer() {
        App sink = pair.flood();
        assertThat(pair.mbit(sink, seconds(5))).isGreaterThan(70);

        change(pair.edge, pair.edge.peers.get(0).keys(), new CongestionControl("fixed", 10_000_000), pair.paths);
        pair.sim.run(seconds(3));

        assertThat(pair.mbit(sink, seconds(5))).isBetween(8.0, 10.5);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aLinkLeavesAPathThatIsNoLongerAllowed(boolean atDialler) {
        App client = pair.open("echo");
        Site site = atDialler ? pair.edge : pair.core;

        change(site, site.peers.get(0).keys(), pair.congestion, PathChoice.TCP);
        pair.sim.run(seconds(8));

        client.roundTrip(1000);
        assertThat(pair.edge.link().status().overTcp()).isTrue();
    }

    @Test
    void peersLearnOfServicesThatComeAndGo() {
        App client = pair.open("echo");
        client.roundTrip(1000);

        pair.core.node().register(new LocalService("new", peer -> true, flow -> new App(pair.sim, flow).echo()));
        pair.core.node().register(new LocalService("app", "somebody else"::equals, flow -> {}));
        pair.core.node().unregister("echo");
        pair.sim.run(seconds(1));

        assertThat(pair.edge.link().services()).containsExactlyInAnyOrder("new", "sink");
        pair.open("new").roundTrip(1000);
        client.roundTrip(1000);
    }

    @Test
    void aPeersTotalsOutlastItsLinks() {
        pair.open("echo").roundTrip(100_000);

        pair.core.stop();
        pair.sim.run(seconds(1));

        PeerStatus core = pair.edge.node().peers().get(0);
        assertThat(core.state()).isEqualTo(State.CONNECTING);
        assertThat(core.traffic().bytesSent()).isBetween(100_000L, 150_000L);
        assertThat(core.traffic().bytesReceived()).isBetween(100_000L, 150_000L);
    }
}
