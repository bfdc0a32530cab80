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

/** A core with two peers: an edge that behaves and has a flow open, and a rogue whose key the test holds. */
final class Scene {
    final Pair pair = new Pair(1);
    final Simulator sim = pair.sim;
    final Site core = pair.core;
    final PrivateKey rogueKey = Site.newKey(sim);
    long rogueFeatures = Feature.ALL;

    private App bystander;
    private Link edgeLink;
    private InetSocketAddress edgeAddress;

    Scene() {
        pair.protect(PacketProtection.AES_GCM).introduce();
        core.peers.add(Peer.of("rogue", rogueKey.publicKey()));
        core.serve("stalled", flow -> App.of(sim, flow).pause());
    }

    Scene connect() {
        pair.connect();
        edgeLink = core.link();
        edgeAddress = edgeLink.address().remote();
        bystander = pair.open("echo");
        bystander.roundTrip(1000);
        return this;
    }

    Stranger stranger(int port) {
        return new Stranger(sim, core, "10.9.9.9", port);
    }

    InitiatorHandshake hello() {
        return Puppet.hello(sim, rogueKey, core, rogueFeatures);
    }

    /** The rogue, with a working link. */
    Puppet rogue() {
        Puppet rogue = new Puppet(hello(), stranger(1000));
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
    void assertEdgeUnharmed() {
        bystander.roundTrip(50_000);
        App fresh = pair.open("echo");
        fresh.roundTrip(50_000);
        fresh.finish();
        sim.runUntil("the new flow closes", seconds(10), () -> fresh.closed);
        assertThat(bystander.isOver()).isFalse();
        assertThat(edgeLink.health()).isEqualTo(LinkHealth.WORKING);
        assertThat(edgeLink.address().remote()).isEqualTo(edgeAddress);
    }

    /** The rogue's link is gone, it was told why, and it has left no trace. */
    void assertExpelled(Puppet rogue) {
        assertThat(rogueLinks()).isEmpty();
        assertThat(rogue.heard()).contains(new Frame.Close(true));
        assertEdgeUnharmed();
        assertReleased();
    }

    /** Ends the edge's flow, and checks that nothing else holds memory. */
    void assertReleased() {
        bystander.finish();
        pair.assertReleased();
    }
}
