package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Open flows during NAT rebinding, outages, blocked UDP and restarts of the peer. */
class NetworkFailureTest {
    private final Pair pair = new Pair(1);

    private App openEcho() {
        App client = pair.connect().open("echo");
        client.roundTrip(50_000);
        return client;
    }

    private boolean isOnTcp() {
        return pair.edge.link().status().overTcp() && pair.core.link().status().overTcp();
    }

    @Test
    void natRebinding() {
        App client = openEcho();
        for (int i = 1; i < 20; i++) {
            pair.wan.nat.rebind();
            assertThat(client.roundTrip(50_000)).isLessThan(ms(400));
        }
    }

    @Test
    void aNewAddressWhileOnlyTheListenerHasDataToSend() {
        pair.connect().open("app");
        App server = pair.far(0);
        pair.sim.run(seconds(1));
        pair.wan.nat.setPublicAddress("10.9.9.9");
        server.send(1000).finish();
        pair.sim.runUntil(
                "the move",
                seconds(4),
                () -> pair.core.link().address().remote().getHostString().equals("10.9.9.9"));
        pair.sim.runUntil("delivery", seconds(1), () -> pair.core.budget().usedBytes() == 0);
    }

    @Test
    void aDeadNatEntryIsLeftForANewSourcePort() {
        App client = openEcho();
        pair.wan.blockPresentPorts();
        assertThat(client.roundTrip(1000)).isLessThan(seconds(1.5));
        assertThat(isOnTcp()).isFalse();
        assertThat(pair.wan.openSockets()).isOne();
    }

    @Test
    void anOutageSuspendsTheLinkUnderBackpressure() {
        App server = pair.connect().flood();
        pair.sim.run(seconds(3));
        pair.network(lane -> lane.down = true).sim.run(seconds(10));
        long heldBytes = pair.edge.budget().usedBytes();
        pair.wan.up.resetCounters();
        pair.sim.run(seconds(240));
        assertThat(pair.edge.state()).isEqualTo(State.SUSPENDED);
        assertThat(pair.core.state()).isEqualTo(State.SUSPENDED);
        assertThat(pair.edge.budget().usedBytes()).isLessThan(heldBytes + (1 << 20));
        assertThat(pair.wan.openSockets()).isLessThan(8);
        assertThat(pair.wan.up.packets / 240).isBetween(1L, 12L);
        long before = server.received;
        pair.wan.nat.rebind();
        pair.network(lane -> lane.down = false);
        pair.sim.runUntil("bytes move", seconds(1.5), () -> server.received > before);
        pair.sim.run(seconds(2));
        assertThat(pair.mbit(server, seconds(2))).isGreaterThan(85);
        assertThat(pair.edge.state()).isEqualTo(State.UP);
    }

    @Test
    void anOutageRightAfterTheLinkCameUp() {
        pair.addPeers().core.start();
        pair.edge.start();
        pair.sim.runUntil("a link", seconds(1), pair.core::isUp);
        App client = pair.open(pair.core, "echo");
        pair.sim.run(ms(1));
        pair.network(lane -> lane.down = true).sim.run(seconds(30));
        pair.network(lane -> lane.down = false);
        client.roundTrip(1000);
    }

    @Test
    void afterTheResumeTimeoutFlowsAreResetAndTheDiallerGoesOn() {
        pair.edge.resumeTimeoutNs = seconds(20);
        pair.core.resumeTimeoutNs = seconds(20);
        App client = pair.connect().open("app");
        App server = pair.far(0);
        pair.network(lane -> lane.down = true);
        assertThat(pair.sim.runUntil("the reset", seconds(25), client::isOver)).isGreaterThan(seconds(19));
        pair.assertReleased();
        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(server.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(pair.edge.state()).isEqualTo(State.CONNECTING);
        assertThat(pair.core.state()).isEqualTo(State.DOWN);
        pair.network(lane -> lane.down = false).sim.runUntil("a new link", seconds(6), pair.edge::isUp);
    }

    @Test
    void blockedUdpMovesTheLinkToTcpAndBack() {
        App server = pair.connect().flood();
        pair.sim.run(seconds(2));
        pair.network(lane -> lane.noUdp = true).sim.runUntil("TCP", seconds(3), this::isOnTcp);
        pair.sim.run(seconds(2));
        pair.wan.up.resetCounters();
        double mbit = pair.mbit(server, seconds(4));
        assertThat(mbit).isGreaterThan(90);
        assertThat(pair.wan.up.bytes * 2e-6 / mbit).as("nothing is sent twice").isLessThan(1.02);
        pair.network(lane -> lane.noUdp = false).sim.runUntil("UDP", seconds(3), () -> !isOnTcp());
        pair.sim.run(seconds(2));
        assertThat(pair.mbit(server, seconds(2))).isGreaterThan(85);
        assertThat(pair.wan.openSockets()).isOne();
    }

    @Test
    void aLinkStartsOnTcpWhereUdpNeverWorked() {
        pair.network(lane -> lane.noUdp = true);
        openEcho();
        assertThat(isOnTcp()).isTrue();
    }

    @Test
    void udpThatPassesOnlyAFewPacketsOfEachFlowIsGivenUp() {
        App client = openEcho();
        AtomicInteger passed = new AtomicInteger(100);
        int[] port = {0};
        pair.wan.up.drop = datagram -> {
            if (port[0] != pair.wan.newestPort()) {
                port[0] = pair.wan.newestPort();
                passed.set(0);
            }
            return passed.incrementAndGet() > 8;
        };
        assertThat(client.roundTrip(20 << 20)).isLessThan(seconds(20));
    }

    @Test
    void udpOnlyNeverUsesTcp() {
        pair.paths = PathChoice.UDP;
        openEcho();
        pair.network(lane -> lane.noUdp = true).sim.run(seconds(20));
        assertThat(pair.edge.state()).isEqualTo(State.SUSPENDED);
    }

    @Test
    void tcpOnlyNeverUsesUdp() {
        pair.paths = PathChoice.TCP;
        App client = openEcho();
        pair.network(lane -> lane.down = true).sim.run(seconds(20));
        pair.network(lane -> lane.down = false);
        assertThat(client.roundTrip(1000)).isLessThan(seconds(2));
        assertThat(pair.wan.up.packets + pair.wan.down.packets).isZero();
    }

    @Test
    void aRestartedListenerIsNoticedInTwoRoundTrips() {
        App client = openEcho();
        pair.core.start();
        client.send(10);
        pair.sim.runUntil("the reset", ms(165), client::isOver);
        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        pair.sim.runUntil("a new link", ms(85), pair.edge::isUp);
        pair.open("echo").roundTrip(1000);
        assertThat(pair.wan.openSockets()).isOne();
    }

    @Test
    void aRestartedListenerIsNoticedOverTcpToo() {
        pair.paths = PathChoice.TCP;
        App client = openEcho();
        pair.core.start();
        client.send(10);
        pair.sim.runUntil("the reset", ms(500), client::isOver);
        pair.sim.runUntil("a new link", ms(200), pair.edge::isUp);
    }

    @Test
    void theLinkOfARestartedDiallerIsAvoidedAtOnceAndResetSoon() {
        pair.connect().open("app");
        App server = pair.far(0);
        Link old = pair.core.link();
        pair.edge.start();
        pair.sim.runUntil("a new link", seconds(1), pair.edge::isUp);
        assertThat(old.isResponsive()).isFalse();
        pair.sim.runUntil("the reset", seconds(5), server::isOver);
        assertThat(pair.core.node().links()).hasSize(1).doesNotContain(old);
    }

    @Test
    void aForgedHintEndsNothing() {
        App client = openEcho();
        Link link = pair.edge.link();
        int[] hellos = {0};
        pair.wan.up.drop = datagram -> datagram[0] == DatagramFormat.HELLO && ++hellos[0] < 0;
        for (int i = 0; i < 100; i++) {
            pair.core.link().transport().send(DatagramFormat.hint(link.id()));
            pair.sim.run(ms(50));
        }
        client.roundTrip(1000);
        assertThat(hellos[0]).isBetween(1, 6);
        assertThat(pair.edge.node().links()).containsExactly(link);
        assertThat(pair.core.node().links()).hasSize(1);
    }

    @Test
    void anOrderlyStopResetsFlowsAtOnce() {
        App client = openEcho();
        pair.core.stop();
        pair.sim.runUntil("the reset", ms(45), client::isOver);
        pair.assertReleased();
    }
}
