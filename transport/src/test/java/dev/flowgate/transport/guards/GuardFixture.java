package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.List;

/** A core with two peers: an edge that follows the protocol and has a flow open, and a rogue that the test scripts. */
final class GuardFixture {
    final Pair pair = new Pair(1);
    final Simulator sim = pair.sim;
    final Site core = pair.core;
    final PrivateKey rogueKey = Site.newKey(sim);
    long rogueFeatures = Feature.ALL;

    private App edgeFlow;
    private Link edgeLink;
    private InetSocketAddress edgeAddress;

    GuardFixture() {
        pair.protect(PacketProtection.AES_GCM).addPeers();
        core.peers.add(Peer.of("rogue", rogueKey.publicKey()));
        core.serve("stalled", flow -> App.of(sim, flow).pause());
    }

    GuardFixture connect() {
        pair.connect();
        edgeLink = core.link();
        edgeAddress = edgeLink.address().remote();
        edgeFlow = pair.open("echo");
        edgeFlow.roundTrip(1000);
        return this;
    }

    RawSocket socket(int port) {
        return new RawSocket(sim, core, "10.9.9.9", port);
    }

    InitiatorHandshake hello() {
        return ScriptedPeer.hello(sim, rogueKey, core, rogueFeatures);
    }

    /** The rogue, with a working link. */
    ScriptedPeer rogue() {
        ScriptedPeer rogue = new ScriptedPeer(hello(), socket(1000));
        rogue.send(new Frame.Service(1, 0, ""));
        sim.run(ms(10));
        rogue.acknowledge();
        assertThat(rogueLinks()).hasSize(1);
        return rogue;
    }

    List<Link> rogueLinks() {
        return core.node().links().stream()
                .filter(link -> link.peer().name().equals("rogue"))
                .toList();
    }

    long rejected(Rejection why) {
        return core.node().rejected(why);
    }

    /** The edge has the same link on the same path, and its old flow and a new one both carry bytes. */
    void assertEdgeUnaffected() {
        edgeFlow.roundTrip(50_000);
        App fresh = pair.open("echo");
        fresh.roundTrip(50_000);
        fresh.finish();
        sim.runUntil("the new flow closes", seconds(10), () -> fresh.closed);
        assertThat(edgeFlow.isOver()).isFalse();
        assertThat(edgeLink.health()).isEqualTo(LinkHealth.WORKING);
        assertThat(edgeLink.address().remote()).isEqualTo(edgeAddress);
    }

    /** The rogue's link is gone, it was told why, and it holds no memory. */
    void assertClosedForViolation(ScriptedPeer rogue) {
        assertThat(rogueLinks()).isEmpty();
        assertThat(rogue.received()).contains(new Frame.Close(true));
        assertEdgeUnaffected();
        assertReleased();
    }

    /** Ends the edge's flow, and checks that nothing else holds memory. */
    void assertReleased() {
        edgeFlow.finish();
        pair.assertReleased();
    }
}
