package dev.flowgate.transport.fuzz;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.guards.RawSocket;
import dev.flowgate.transport.guards.ScriptedPeer;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import dev.flowgate.transport.sim.Wan;
import java.util.List;
import org.slf4j.LoggerFactory;

/** A listening site in the simulator, and the key of its one peer. */
final class FuzzedSite {
    final Simulator sim = new Simulator(1);
    final Site site;
    final PrivateKey peerKey;

    FuzzedSite(CongestionControl congestion) {
        ((Logger) LoggerFactory.getLogger("dev.flowgate.transport.Endpoint")).setLevel(Level.OFF);
        site = new Wan(sim).addListener("site", "10.0.0.2");
        site.protection = PacketProtection.AES_GCM;
        peerKey = Site.newKey(sim);
        site.peers.add(new Peer("peer", List.of(peerKey.publicKey()), List.of(), congestion, PathChoice.AUTO, 1));
    }

    RawSocket address(int port) {
        return new RawSocket(sim, site, "10.0.0.1", port);
    }

    InitiatorHandshake hello() {
        return ScriptedPeer.hello(sim, peerKey, site);
    }
}
