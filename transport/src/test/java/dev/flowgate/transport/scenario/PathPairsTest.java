package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.MultihomedPair.paths;
import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.Uplink;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MultihomedPair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which paths a link has, as either side has uplinks, gains them and loses them. */
class PathPairsTest {
    @Test
    void aListenerTellsItsUplinksAndOneFlowFillsBoth() {
        MultihomedPair pair = new MultihomedPair(1, 1, 2);
        pair.link("e0").shape(1000, 1, 60);
        Stream.of("c0", "c1").forEach(name -> pair.link(name).shape(50, 20, 60));
        App upload = pair.connect().flood();
        pair.sim.run(seconds(3));

        assertThat(paths(pair.edge)).containsExactly(">c0 ACTIVE", ">c1 ACTIVE");
        assertThat(paths(pair.core)).containsExactly("c0> ACTIVE", "c1> ACTIVE");
        assertThat(pair.mbit(upload, seconds(5))).isGreaterThan(92);
    }

    @Test
    void theDiallerObeysTheListenersBackup() {
        MultihomedPair pair = new MultihomedPair(1, 1, 2);
        pair.makeBackup("c0"); // the one that is dialled
        App upload = pair.connect().flood();
        assertThat(pair.carried("c0", () -> pair.sim.run(seconds(10)))).isLessThan(1000);

        pair.link("c1").outage(seconds(10));
        pair.sim.run(seconds(2));
        assertThat(pair.mbit(upload, seconds(3))).isGreaterThan(44);
    }

    @Test
    void anyOneUplinkOfEachSideIsEnough() {
        MultihomedPair pair = new MultihomedPair(1, 2, 2).connect();
        App client = pair.open("echo");
        assertThat(paths(pair.edge))
                .containsExactlyInAnyOrder("e0>c0 ACTIVE", "e0>c1 ACTIVE", "e1>c0 ACTIVE", "e1>c1 ACTIVE");

        for (String atEdge : List.of("e0", "e1")) {
            for (String atCore : List.of("c0", "c1")) {
                pair.link(atEdge).outage(seconds(2));
                pair.link(atCore).outage(seconds(2));
                assertThat(client.roundTrip(100)).isLessThan(ms(400));
                pair.sim.run(seconds(5));
            }
        }
    }

    @Test
    void sixteenPathsCoverEveryUplinkOfTwoSidesWithEight() {
        MultihomedPair pair = new MultihomedPair(1, 8, 8).connect();
        List<PathStatus> paths = pair.edge.link().status().paths();

        assertThat(paths).hasSize(16).allMatch(path -> path.state() == PathStatus.State.ACTIVE);
        assertThat(paths.stream().map(PathStatus::uplink).distinct()).hasSize(8);
        assertThat(paths.stream().map(PathStatus::peerUplink).distinct()).hasSize(8);
    }

    @Test
    void aListenersUplinkBehindANatIsFoundAtAConfiguredAddress() {
        MultihomedPair pair = new MultihomedPair(1, 1, 2);
        pair.device("c1").setAddresses("169.254.0.9", "198.51.100.2"); // it tells only the first, which is not dialled
        pair.edge.peers.clear();
        pair.core.peers.clear();
        pair.edge.dial(pair.core, pair.core.address, new InetSocketAddress("198.51.100.2", Site.PORT));

        assertThat(paths(pair.connect().edge)).containsExactlyInAnyOrder(">c0 ACTIVE", ">c1 ACTIVE");
    }

    @ParameterizedTest
    @ValueSource(strings = {"127.0.0.1", "169.254.169.254", "224.0.0.1"})
    void anAdvertisedAddressThatCannotBeThePeersIsNotDialled(String address) {
        MultihomedPair pair = new MultihomedPair(1, 1, 2);
        pair.device("c1").setAddresses(address);

        assertThat(paths(pair.connect().edge)).containsExactly(">c0 ACTIVE");
        assertThat(pair.edge.host.clientSockets()).isOne();
    }

    @Test
    void uplinksFollowAReloadOfEitherSideAndATransferGoesOn() {
        MultihomedPair pair = new MultihomedPair(1, 2, 2);
        List<Uplink> atEdge = List.copyOf(pair.edge.uplinks);
        List<Uplink> atCore = List.copyOf(pair.core.uplinks);
        pair.edge.uplinks.clear();
        pair.core.uplinks.clear();
        App upload = pair.connect().flood();
        assertThat(paths(pair.edge)).containsExactly("> ACTIVE");

        reload(pair, pair.edge, atEdge, "e0> ACTIVE", "e1> ACTIVE");
        reload(pair, pair.core, atCore, "e0>c0 ACTIVE", "e0>c1 ACTIVE", "e1>c0 ACTIVE", "e1>c1 ACTIVE");
        reload(pair, pair.edge, atEdge.subList(1, 2), "e1>c0 ACTIVE", "e1>c1 ACTIVE");
        reload(pair, pair.core, List.of(atCore.get(0).asBackup(), atCore.get(1)), "e1>c0 STANDBY", "e1>c1 ACTIVE");
        reload(pair, pair.core, List.of(), "e1> ACTIVE");
        reload(pair, pair.edge, List.of(Uplink.onInterface("e1", "e0")), "e1> ACTIVE");
        assertThat(pair.carried("e1", () -> pair.sim.run(seconds(2)))).isZero();
        reload(pair, pair.edge, List.of(), "> ACTIVE");
        assertThat(pair.mbit(upload, seconds(2))).isGreaterThan(44);
        assertThat(pair.edge.host.clientSockets()).isOne();
    }

    @Test
    void aPathThatReachesAnotherReplicaDoesNotEndTheLink() {
        MultihomedPair pair = new MultihomedPair(1, 2, 1);
        App client = pair.connect().open("echo");
        Site replica = new Site("core", pair.nats.get(1).addHost("198.51.100.1"))
                .replicate(pair.core)
                .start();
        for (int i = 0; i < 10; i++) {
            pair.sim.run(seconds(1));
            client.roundTrip(100_000);
        }

        assertThat(replica.rejected()).isPositive();
        assertThat(pair.edge.node().links()).hasSize(1);
    }

    private static void reload(MultihomedPair pair, Site site, List<Uplink> uplinks, String... expected) {
        site.uplinks.clear();
        site.uplinks.addAll(uplinks);
        site.reload();
        pair.sim.run(seconds(3));
        assertThat(paths(pair.edge)).containsExactlyInAnyOrder(expected);
        assertThat(paths(pair.core)).hasSameSizeAs(expected);
    }
}
