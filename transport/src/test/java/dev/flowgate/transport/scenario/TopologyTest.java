package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.HostInterface;
import dev.flowgate.transport.sim.IpPacket;
import dev.flowgate.transport.sim.LinkProfile;
import dev.flowgate.transport.sim.Nat;
import dev.flowgate.transport.sim.NatBehaviour;
import dev.flowgate.transport.sim.Network;
import dev.flowgate.transport.sim.Router;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Endpoints on networks other than the two-sided one. All dial a hub that has a public address. */
class TopologyTest {
    private final Simulator sim = new Simulator(1);
    private final Router internet = new Network(sim).addRouter();
    private final Site hub = new Site("hub", internet.addHost("198.51.100.1"));
    private final List<App> sinks = new ArrayList<>();

    TopologyTest() {
        hub.host.uplink().shape(1000, 5, 50).set(lane -> lane.mtu = 1500);
        hub.serve("echo", flow -> new App(sim, flow).echo());
        hub.serve("sink", flow -> sinks.add(new App(sim, flow)));
    }

    static List<NatBehaviour> natBehaviours() {
        return NatBehaviour.NAMED;
    }

    @Test
    void threeSitesBehindDifferentNatsShareOneBottleneck() {
        Router provider = internet.addRouter();
        provider.uplink().shape(15, 15, 80);
        List<Site> branches = List.of(
                branch("a", provider.addNat("203.0.113.1", NatBehaviour.FULL_CONE)),
                branch("b", provider.addNat("203.0.113.2", NatBehaviour.PORT_RESTRICTED_CONE)),
                branch("c", provider.addNat("203.0.113.3", NatBehaviour.SYMMETRIC)));
        connect(branches);
        branches.forEach(branch -> branch.open(hub, "sink").send(Long.MAX_VALUE));
        sim.run(seconds(5));

        double[] mbit = App.mbit(sim, sinks, seconds(15));
        assertThat(DoubleStream.of(mbit).sum()).isBetween(13.5, 15.0);
        assertThat(DoubleStream.of(mbit)).hasSize(3).allMatch(share -> share > 2.5);
    }

    @ParameterizedTest
    @MethodSource("natBehaviours")
    void anIdleLinkKeepsItsNatMappingSoTheHubCanOpenAFlow(NatBehaviour behaviour) {
        Nat nat = internet.addNat("203.0.113.1", behaviour);
        nat.mappingTimeoutNs = seconds(30);
        Site branch = branch("branch", nat);
        connect(List.of(branch));
        InetSocketAddress mapped = hub.linkTo(branch).address().remote();
        sim.run(seconds(600));

        assertThat(hub.open(branch, "echo").roundTrip(100)).isLessThan(ms(15));
        assertThat(hub.linkTo(branch).address().remote()).isEqualTo(mapped);
    }

    @Test
    void aFlowFollowsTheHostFromWifiToCellularAndBack() {
        Nat home = internet.addNat("203.0.113.1", NatBehaviour.PORT_RESTRICTED_CONE);
        Nat carrier = internet.addNat("203.0.113.2", NatBehaviour.SYMMETRIC);
        Site laptop = branch("laptop", home);
        HostInterface wifi = laptop.host.interfaces().get(0);
        wifi.link.shape(50, 2, 60);
        LinkProfile.CELLULAR.applyTo(laptop.host.addInterface(carrier, "100.64.0.2").link);
        connect(List.of(laptop));
        App client = laptop.open(hub, "echo");

        for (Nat expected : List.of(home, carrier, home)) {
            wifi.setUp(expected == home);
            assertThat(client.roundTrip(200_000)).isLessThan(seconds(2));
            assertThat(hub.linkTo(laptop).address().remote().getAddress()).isEqualTo(expected.publicAddress());
            assertThat(laptop.linkTo(hub).address().local().getAddress())
                    .isEqualTo(laptop.host.sourceAddressFor(hub.address.getAddress()));
        }
    }

    @Test
    void aFlowOutlastsATimeWithoutAnyInterface() {
        Site laptop = branch("laptop", internet.addNat("203.0.113.1", NatBehaviour.PORT_RESTRICTED_CONE));
        connect(List.of(laptop));
        App client = laptop.open(hub, "echo");
        client.roundTrip(1000);

        laptop.host.removeInterface(laptop.host.interfaces().get(0));
        sim.run(seconds(60));
        laptop.host.addInterface(internet.addNat("203.0.113.2", NatBehaviour.SYMMETRIC), "100.64.0.2");

        assertThat(client.roundTrip(1000)).isLessThan(seconds(2));
    }

    @Test
    void behindTwoNatsAndAFirewallThatBlocksUdpTcpFillsTheNarrowestHop() {
        Nat carrier = internet.addNat("203.0.113.1", NatBehaviour.SYMMETRIC);
        Nat office = carrier.addNat("100.64.0.2", NatBehaviour.PORT_RESTRICTED_CONE);
        carrier.uplink().shape(10, 10, 50);
        office.uplink().shape(50, 10, 50);
        office.firewall = packet -> packet.protocol == IpPacket.Protocol.UDP;
        Site branch = branch("branch", office);
        connect(List.of(branch));
        branch.open(hub, "sink").send(Long.MAX_VALUE);
        sim.run(seconds(2));

        assertThat(branch.linkTo(hub).status().overTcp()).isTrue();
        assertThat(App.mbit(sim, sinks, seconds(3))[0]).isBetween(9.5, 10.0);
    }

    @ParameterizedTest
    @EnumSource
    void aStreamArrivesWholeOverEachKindOfLink(LinkProfile profile) {
        Site branch = branch("branch", internet);
        profile.applyTo(branch.host.uplink());
        connect(List.of(branch));
        App client = branch.open(hub, "echo").send(1 << 20).finish();

        sim.runUntil("the end", seconds(120), client::isOver);
        assertThat(client.closed).isTrue();
        assertThat(client.received).isEqualTo(1 << 20);
    }

    private Site branch(String name, Router router) {
        Site branch = new Site(name, router.addHost("192.168.1.2"));
        branch.serve("echo", flow -> new App(sim, flow).echo());
        branch.dial(hub);
        return branch;
    }

    private void connect(List<Site> branches) {
        hub.start();
        branches.forEach(Site::start);
        sim.runUntil(
                "all links are up",
                seconds(30),
                () -> branches.stream().allMatch(branch -> branch.isLinkedTo(hub) && hub.isLinkedTo(branch)));
    }
}
