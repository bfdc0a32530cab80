package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Routing, hosts and balancers. */
class NetworkTest {
    private final Simulator sim = new Simulator(1);
    private final Router internet = new Network(sim).addRouter();
    private final Host serverHost = internet.addHost("198.51.100.1", "2001:db8::1");
    private final RecordingSocket server = new RecordingSocket(serverHost);
    private final Host host = internet.addHost("10.0.1.1");
    private final RecordingSocket client = new RecordingSocket(host);

    @Test
    void takesTheFewestHopsAndAnotherRouteOnceALinkIsRemoved() {
        Router detour = internet.addRouter();
        Router branch = detour.addRouter();
        detour.uplink().up.delayNs = ms(10);
        branch.uplink().up.delayNs = ms(20);
        NetworkLink direct = branch.connectTo(internet).set(lane -> lane.delayNs = ms(100));
        RecordingSocket far = new RecordingSocket(branch.addHost("10.0.2.1"));
        assertThat(delayFrom(far)).isEqualTo(ms(100));
        direct.up.down = true;
        assertThat(far.probe(server)).isNull();
        direct.remove();
        assertThat(delayFrom(far)).isEqualTo(ms(30));
    }

    @Test
    void hostsShareTheUplinkOfTheirRouter() {
        Router branch = internet.addRouter();
        branch.uplink().shape(10, 0, 80);
        long startNs = sim.nowNs();
        for (String address : List.of("10.0.2.1", "10.0.2.2")) {
            new RecordingSocket(branch.addHost(address)).socket.send(server.address(), new byte[1222]);
        }
        sim.run(ms(5));
        assertThat(server.arrivalsNs).containsExactly(startNs + ms(1), startNs + ms(2));
    }

    @Test
    void aFirewallCanSeparateTwoHosts() {
        internet.firewall = packet -> packet.source.equals(client.address());
        assertThat(client.probe(server)).isNull();
        assertThat(server.probe(client)).isNotNull();
    }

    @Test
    void theSourceAddressFollowsTheDefaultRouteAndInterfacesThatComeAndGo() {
        HostInterface second = host.addInterface(internet, "10.0.2.1");
        assertSeenFrom("10.0.1.1");
        host.setDefaultRoute(second);
        assertSeenFrom("10.0.2.1");
        second.setUp(false);
        assertSeenFrom("10.0.1.1");
        second.setAddresses("10.0.2.2");
        second.setUp(true);
        assertSeenFrom("10.0.2.2");
        host.removeInterface(second);
        assertSeenFrom("10.0.1.1");
        host.interfaces().get(0).setUp(false);
        assertThat(client.probe(server)).isNull();
    }

    @Test
    void aRouteToADestinationComesBeforeTheDefaultRoute() {
        host.addRoute(server.address().getAddress(), host.addInterface(internet, "10.0.2.1"));
        assertSeenFrom("10.0.2.1");
        assertThat(host.sourceAddressFor(Network.ip("198.51.100.2"))).isEqualTo(Network.ip("10.0.1.1"));
    }

    @Test
    void aChosenSourceAddressLeavesByItsOwnInterfaceOrNotAtAll() {
        HostInterface second = host.addInterface(internet, "10.0.2.1", "10.0.2.2");
        client.socket.send(Network.ip("10.0.2.2"), server.address(), new byte[1]);
        second.setUp(false);
        client.socket.send(Network.ip("10.0.2.2"), server.address(), new byte[1]);
        assertThat(second.link.up.packets).isOne();
        assertThat(host.uplink().up.packets).isZero();
    }

    @Test
    void aFamilyNeedsAnInterfaceWithSuchAnAddress() {
        InetSocketAddress overIpv6 = new InetSocketAddress(Network.ip("2001:db8::1"), RecordingSocket.PORT);
        assertThat(client.probe(overIpv6, server)).isNull();
        host.addInterface(internet, "2001:db8::2");
        assertThat(client.probe(overIpv6, server).getAddress()).isEqualTo(Network.ip("2001:db8::2"));
    }

    @Test
    void aPausedHostRunsNothingAndKeepsWhatFitsInItsBuffer() {
        long startNs = sim.nowNs();
        List<Integer> receivedBeforeTimer = new ArrayList<>();
        serverHost.udpBufferBytes = 3 * 1250;
        serverHost.at(startNs + ms(1), () -> receivedBeforeTimer.add(server.received.size()));
        serverHost.pause(ms(50));
        serverHost.pause(ms(100));
        sim.run(ms(10));
        for (int i = 0; i < 5; i++) {
            client.socket.send(server.address(), new byte[1222]);
        }
        sim.run(seconds(1));
        assertThat(server.arrivalsNs).hasSize(3).containsOnly(startNs + ms(100));
        assertThat(serverHost.udpBufferOverflows).isEqualTo(2);
        assertThat(receivedBeforeTimer).containsExactly(3);
    }

    @Test
    void aKilledProcessLosesItsTimersAndSockets() {
        AtomicInteger timers = new AtomicInteger();
        serverHost.at(sim.nowNs() + ms(1), timers::incrementAndGet);
        serverHost.killProcess();
        assertThat(client.probe(server)).isNull();
        assertThat(timers).hasValue(0);
        assertThat(client.probe(new RecordingSocket(serverHost))).isNotNull();
    }

    @Test
    void aBalancerKeepsEachSenderWithOneBackendThatAnswersFromItsAddress() {
        Balancer balancer = internet.addBalancer("198.51.100.100");
        InetSocketAddress front = new InetSocketAddress(balancer.address, RecordingSocket.PORT);
        Host otherHost = internet.addRouter().addHost("198.51.100.2");
        RecordingSocket other = new RecordingSocket(otherHost);
        balancer.add(serverHost);
        balancer.add(otherHost);
        for (int i = 0; i < 20; i++) {
            SimUdpSocket socket = host.bindUdp(0);
            socket.send(front, new byte[1]);
            socket.send(front, new byte[1]);
        }
        sim.run(ms(1));
        assertThat(sourcesOf(server)).isNotEmpty().doesNotContainAnyElementsOf(sourcesOf(other));
        assertThat(server.received.size() + other.received.size()).isEqualTo(40);

        balancer.remove(serverHost);
        balancer.forgetChoices();
        assertThat(client.probe(front, other)).isEqualTo(client.address());
        other.socket.send(balancer.address, client.address(), new byte[1]);
        sim.run(ms(1));
        assertThat(sourcesOf(client)).containsExactly(front);
    }

    private static List<InetSocketAddress> sourcesOf(RecordingSocket socket) {
        return socket.received.stream().map(packet -> packet.source).toList();
    }

    private long delayFrom(RecordingSocket sender) {
        long startNs = sim.nowNs();
        sender.probe(server);
        return server.arrivalsNs.get(server.arrivalsNs.size() - 1) - startNs;
    }

    private void assertSeenFrom(String address) {
        InetSocketAddress source = client.probe(server);
        assertThat(source).isEqualTo(new InetSocketAddress(Network.ip(address), RecordingSocket.PORT));
        assertThat(server.probe(source, client)).isNotNull();
    }
}
