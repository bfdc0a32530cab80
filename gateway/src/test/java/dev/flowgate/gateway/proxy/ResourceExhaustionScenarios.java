package dev.flowgate.gateway.proxy;

import static dev.flowgate.mappings.model.Mapping.Protocol.TCP;
import static dev.flowgate.mappings.model.Mapping.Protocol.UDP;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.support.dns.NameResolver;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** What {@link ResourceExhaustionTest} runs. It changes kernel settings, so it refuses to run outside a new network namespace. */
final class ResourceExhaustionScenarios extends EgressFixture {
    private static final int FIRST_PORT = 40_000;
    private static final int PORTS = 4;

    private interface Scenario {
        void run(ResourceExhaustionScenarios fixture) throws Exception;
    }

    public static void main(String[] arguments) {
        try {
            assertThat(Files.readAllLines(Path.of("/proc/net/route")))
                    .as("a new namespace has no routes")
                    .hasSizeLessThan(2);
            for (Scenario scenario : List.<Scenario>of(
                    ResourceExhaustionScenarios::tcpPortsRunOutForOneDestination,
                    ResourceExhaustionScenarios::udpPortsRunOut,
                    fixture -> fixture.aSocketThatMeetsItselfIsRefused(TCP),
                    fixture -> fixture.aSocketThatMeetsItselfIsRefused(UDP),
                    ResourceExhaustionScenarios::aPeersDiallerDoesNotTalkToItself,
                    ResourceExhaustionScenarios::descriptorsRunOutForDialsAndLookups,
                    ResourceExhaustionScenarios::aMissingSourceAddressIsNoShortage)) {
                setPorts(FIRST_PORT, FIRST_PORT + PORTS - 1);
                ResourceExhaustionScenarios fixture = new ResourceExhaustionScenarios();
                fixture.epoll = Boolean.parseBoolean(arguments[0]);
                fixture.startLoops(Files.createTempDirectory(Path.of(arguments[1]), "scenario"));
                scenario.run(fixture);
                fixture.stop();
            }
            System.exit(0);
        } catch (Throwable failure) {
            failure.printStackTrace();
            System.exit(1);
        }
    }

    private void tcpPortsRunOutForOneDestination() throws Exception {
        ServerSocket first = sockets.listen(at("127.0.0.2"));
        offer(TCP, at("127.0.0.2"));
        for (int n = 0; n < PORTS; n++) {
            open(n);
            sockets.accept(first);
        }
        assertRefusedAsBusy();

        ServerSocket second = sockets.listen(at("127.0.0.3"));
        reload(at("127.0.0.2"), at("127.0.0.3"));
        for (int n = 0; n < PORTS; n++) {
            open(n);
            assertThat(sockets.accept(second).getInputStream().read()).isEqualTo(n);
        }
    }

    private void udpPortsRunOut() throws Exception {
        for (int n = 0; n < PORTS; n++) {
            sockets.keep(new DatagramSocket(FIRST_PORT + n));
        }
        offer(UDP, at("127.0.0.2"));

        assertRefusedAsBusy();
    }

    /** The only source port is the target's own. */
    private void aSocketThatMeetsItselfIsRefused(Mapping.Protocol protocol) throws Exception {
        setPorts(port, port);
        offer(protocol, at("127.0.0.1"));
        patiently().until(() -> {
            InMemoryFlow flow = open(42);
            patiently().until(() -> onLoop(flow::abortedByFar) != null);
            return !egress.isOffered();
        });

        Thread.sleep(protocol == TCP ? 1000 : 6000); // Time for probes, which must not take themselves for the target.
        assertThat(offers).containsExactly(true, false);

        InetSocketAddress address = new InetSocketAddress(InetAddress.getByName("127.0.0.1"), port);
        if (protocol == TCP) {
            ServerSocket server = sockets.keep(new ServerSocket());
            server.setReuseAddress(false); // So a socket in TIME_WAIT would keep the port, for longer than this waits.
            patiently().atMost(Duration.ofSeconds(30)).ignoreExceptions().untilAsserted(() -> server.bind(address));
        } else {
            patiently().ignoreExceptions().untilAsserted(() -> sockets.keep(new DatagramSocket(address)));
        }
        setPorts(FIRST_PORT, FIRST_PORT + PORTS - 1);
        patiently().until(egress::isOffered);
    }

    private void aPeersDiallerDoesNotTalkToItself() throws Exception {
        setPorts(port, port);
        Peer stopped = Peer.of("core", PrivateKey.generate().publicKey(), new InetSocketAddress("127.0.0.1", port));
        Endpoint edge = sockets.keep(Endpoint.builder(PrivateKey.generate())
                .loops(loops.group())
                .peer(stopped)
                .start());

        patiently().until(() -> edge.peers().get(0).reason().contains("is silent"));

        assertThat(edge.rejectedPackets())
                .as("its own hellos")
                .allSatisfy((why, count) -> assertThat(count).isZero());
    }

    private void descriptorsRunOutForDialsAndLookups() throws Exception {
        ServerSocket server = sockets.listen(at("127.0.0.2"));
        list("127.0.0.2");
        Files.writeString(resolvConf, "nameserver 127.0.0.1\n");
        offer(TCP, named);
        open(1);
        sockets.accept(server);
        loadClassesOf(EgressProxy.class, NameResolver.class, InMemoryFlow.class);
        List<FileInputStream> hoard = takeAllDescriptors();
        assertRefusedAsBusy();

        reload(new Address("other.test", port));
        patiently().until(() -> egress.targets().get(0).lookupError() != null);
        assertThat(egress.targets().get(0).lookupError()).contains("this host has no descriptor");
        assertThat(egress.targets()).allMatch(TargetStatus::up);
        InMemoryFlow waiting = open(42);

        for (FileInputStream each : hoard) {
            each.close();
        }
        Files.writeString(resolvConf.resolveSibling("hosts"), "127.0.0.2 other.test\n");
        assertThat(sockets.accept(server).getInputStream().read()).isEqualTo(42);
        assertThat(onLoop(waiting::abortedByFar)).isNull();
        assertThat(offers).containsExactly(true);
    }

    /** Without an IPv6 address on loopback, a dial to ::1 fails with the same error as when ports run out. */
    private void aMissingSourceAddressIsNoShortage() throws Exception {
        setPorts(FIRST_PORT, FIRST_PORT + 1000);
        Path ipv6 = Path.of("/proc/sys/net/ipv6/conf/lo/disable_ipv6");
        if (Files.exists(ipv6)) {
            Files.writeString(ipv6, "1");
        }
        ServerSocket server = sockets.listen(at("127.0.0.1"));
        list("::1", "127.0.0.1");
        offer(TCP, named);
        for (int n = 0; n < 8; n++) {
            open(n);
            assertThat(sockets.accept(server).getInputStream().read()).isEqualTo(n);
        }

        assertThat(addresses()).extracting(each -> each.reason() == null).containsExactly(true, false);
        assertThat(egress.targets()).allMatch(TargetStatus::up);
    }

    private void assertRefusedAsBusy() throws Exception {
        for (int n = 0; n < 10; n++) {
            InMemoryFlow flow = open(n);
            assertThat(patiently().until(() -> onLoop(flow::abortedByFar), reason -> reason != null))
                    .isEqualTo(Reason.BUSY);
        }
        assertThat(egress.connections().failures(FailureReason.NO_SOCKET)).isEqualTo(10);
        assertThat(egress.targets()).allMatch(TargetStatus::up);
        assertThat(offers).containsExactly(true);
    }

    private static List<FileInputStream> takeAllDescriptors() {
        List<FileInputStream> hoard = new ArrayList<>();
        try {
            while (hoard.size() < 2048) {
                hoard.add(new FileInputStream("/dev/null"));
            }
        } catch (IOException none) {
            return hoard;
        }
        throw new IllegalStateException("there is no low limit on descriptors");
    }

    /** Unlike a jar that is open, a folder of classes needs a descriptor for each class. */
    private static void loadClassesOf(Class<?>... members) throws Exception {
        assertThat(ClassLoader.getSystemResource("opens/every/jar")).isNull();
        for (Class<?> member : members) {
            Path root = Path.of(
                    member.getProtectionDomain().getCodeSource().getLocation().toURI());
            try (Stream<Path> files = Files.walk(root)) {
                for (Path file : files.toList()) {
                    String name = root.relativize(file).toString().replace(File.separatorChar, '.');
                    if (name.endsWith(".class")) {
                        Class.forName(name.replaceFirst("\\.class$", ""), false, member.getClassLoader());
                    }
                }
            }
        }
    }

    private static void setPorts(int first, int last) throws IOException {
        Files.writeString(Path.of("/proc/sys/net/ipv4/ip_local_port_range"), first + " " + last);
    }
}
