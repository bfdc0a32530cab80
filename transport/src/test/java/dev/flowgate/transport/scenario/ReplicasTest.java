package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Several instances, addresses and keys of one peer. */
class ReplicasTest {
    private final Pair pair = new Pair(1).addPeers();

    private void dialCoreAt(InetSocketAddress... addresses) {
        pair.edge.peers.set(0, Peer.of("core", pair.core.key.publicKey(), addresses));
    }

    @Test
    void diallersThatShareAKeyAndAnAddressDoNotEvictEachOther() {
        App client = pair.network(lane -> lane.loss = 0.1).connect().open("echo");
        pair.wan.addDialler("edge", "10.0.0.3").replicate(pair.edge).start();
        pair.wan.addDialler("edge", "10.0.0.4").replicate(pair.edge).start();
        pair.sim.run(seconds(60));
        client.roundTrip(1000);
        assertThat(pair.core.node().links()).hasSize(3);
    }

    @Test
    void eachInstanceGetsALinkAndOneThatDiesCountsAsUnresponsive() {
        Site second =
                pair.wan.addListener("core", "10.0.0.3").replicate(pair.core).start();
        dialCoreAt(pair.core.address, second.address);
        pair.connect().sim.run(seconds(1));
        assertThat(pair.edge.node().links()).hasSize(2).allMatch(Link::isResponsive);
        second.kill();
        pair.sim.run(seconds(12));
        assertThat(pair.edge.state()).isEqualTo(State.UP);
        assertThat(pair.edge.node().links())
                .filteredOn(Link::isResponsive)
                .extracting(link -> link.address().remote())
                .containsExactly(pair.core.address);
    }

    @Test
    void twoAddressesOfOneInstanceAreTwoPathsOfOneLink() {
        InetSocketAddress other = new InetSocketAddress("10.0.0.3", 7400);
        pair.core.host.addInterface(pair.wan.internet, "10.0.0.3");
        dialCoreAt(pair.core.address, other);
        App client = pair.connect().open("echo");
        pair.sim.run(seconds(20));
        assertThat(pair.core.node().links()).hasSize(1);
        boolean usesOther = pair.edge.link().address().remote().equals(other);
        pair.core.host.interfaces().get(usesOther ? 1 : 0).setUp(false);
        assertThat(client.roundTrip(1000)).isLessThan(seconds(3));
    }

    @Test
    void aPeerWithTwoKeysMayHoldEither() {
        PrivateKey next = PrivateKey.generate();
        pair.edge.peers.set(
                0,
                new Peer(
                        "core",
                        List.of(pair.core.key.publicKey(), next.publicKey()),
                        List.of(pair.core.address),
                        CongestionControl.DEFAULT,
                        PathChoice.AUTO,
                        1));
        App old = pair.connect().open("echo");
        pair.core.key = next;
        pair.core.start();
        pair.sim.runUntil("a new link", seconds(5), () -> old.isOver() && pair.edge.isUp());
        pair.open("echo").roundTrip(1000);
    }

    @Test
    void anUnknownKeyGetsNoLinkAndNoAnswer() {
        pair.edge.key = PrivateKey.generate();
        pair.core.start();
        pair.edge.start();
        pair.sim.run(seconds(30));
        assertThat(pair.core.node().links()).isEmpty();
        assertThat(pair.wan.down.bytes).isZero();
    }

    @Test
    void theDiallerMayStartFirst() {
        pair.edge.start();
        pair.sim.run(seconds(100));
        assertThat(pair.wan.openSockets()).isLessThan(3);
        pair.core.start();
        pair.sim.runUntil("a link", seconds(5), pair.edge::isUp);
    }
}
