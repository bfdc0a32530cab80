package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.NatBehaviour.Dependence;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NatTest {
    private final Simulator sim = new Simulator(1);
    private final Router internet = new Network(sim).addRouter();
    private final Host serverHost = internet.addHost("198.51.100.1");
    private final RecordingSocket server = new RecordingSocket(serverHost);
    private final RecordingSocket otherPort = new RecordingSocket(serverHost, 5001);
    private final RecordingSocket otherHost = new RecordingSocket(internet.addHost("198.51.100.2"));
    private final Nat nat = internet.addNat("203.0.113.1", NatBehaviour.PORT_RESTRICTED_CONE);
    private final RecordingSocket client = new RecordingSocket(nat.addHost("192.168.1.2"));

    @ParameterizedTest
    @CsvSource({"NONE, 1", "ADDRESS, 2", "ADDRESS_AND_PORT, 3"})
    void theMappingDecidesHowManyPublicPortsASocketHas(Dependence mapping, int ports) {
        RecordingSocket inside = behind("203.0.113.2", new NatBehaviour(mapping, Dependence.NONE));
        assertThat(Stream.of(server, otherPort, otherHost, server)
                        .map(inside::probe)
                        .distinct())
                .hasSize(ports)
                .allMatch(source -> source.getAddress().equals(Network.ip("203.0.113.2")));
    }

    @ParameterizedTest
    @CsvSource({"NONE, true, true", "ADDRESS, true, false", "ADDRESS_AND_PORT, false, false"})
    void theFilteringDecidesWhoMayAnswer(Dependence filtering, boolean fromOtherPort, boolean fromOtherHost) {
        RecordingSocket inside = behind("203.0.113.2", new NatBehaviour(Dependence.NONE, filtering));
        InetSocketAddress mapped = inside.probe(server);
        assertThat(server.probe(mapped, inside)).isEqualTo(server.address());
        assertThat(otherPort.probe(mapped, inside) != null).isEqualTo(fromOtherPort);
        assertThat(otherHost.probe(mapped, inside) != null).isEqualTo(fromOtherHost);
    }

    /** The numbers index {@link NatBehaviour#NAMED}. Only a symmetric NAT facing one that filters by port fails. */
    @ParameterizedTest
    @CsvSource({
        "0, 0, true", "0, 1, true", "0, 2, true", "0, 3, true", "1, 1, true",
        "1, 2, true", "1, 3, true", "2, 2, true", "2, 3, false", "3, 3, false"
    })
    void holePunchingWorksBetweenTheKnownPairs(int first, int second, boolean works) {
        RecordingSocket a = behind("203.0.113.2", NatBehaviour.NAMED.get(first));
        RecordingSocket b = behind("203.0.113.3", NatBehaviour.NAMED.get(second));
        InetSocketAddress addressOfA = a.probe(server);
        InetSocketAddress addressOfB = b.probe(server);
        for (int round = 0; round < 3; round++) {
            addressOfA = Objects.requireNonNullElse(a.probe(addressOfB, b), addressOfA);
            addressOfB = Objects.requireNonNullElse(b.probe(addressOfA, a), addressOfB);
        }
        assertThat(a.probe(addressOfB, b) != null).isEqualTo(works);
        assertThat(b.probe(addressOfA, a) != null).isEqualTo(works);
    }

    @Test
    void onlyOutboundPacketsKeepAMappingAlive() {
        nat.mappingTimeoutNs = seconds(30);
        InetSocketAddress mapped = client.probe(server);
        sim.run(seconds(25));
        assertThat(client.probe(server)).isEqualTo(mapped);
        sim.run(seconds(25));
        assertThat(server.probe(mapped, client)).isNotNull();
        sim.run(seconds(5));
        assertThat(server.probe(mapped, client)).isNull();
        assertThat(client.probe(server)).isNotNull().isNotEqualTo(mapped);
    }

    @Test
    void rebindingChangesThePortAndClosesTheOldOne() {
        InetSocketAddress before = client.probe(server);
        nat.rebind();
        InetSocketAddress after = client.probe(server);
        assertThat(after.getAddress()).isEqualTo(before.getAddress());
        assertThat(server.probe(before, client)).isNull();
        assertThat(server.probe(after, client)).isNotNull();
    }

    @Test
    void aNewPublicAddressReplacesTheOldOne() {
        InetSocketAddress before = client.probe(server);
        nat.setPublicAddress("203.0.113.9");
        InetSocketAddress after = client.probe(server);
        assertThat(after.getAddress()).isEqualTo(Network.ip("203.0.113.9"));
        assertThat(server.probe(before, client)).isNull();
        assertThat(server.probe(after, client)).isNotNull();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void portsAreConsecutiveOrRandom(boolean random) {
        nat.randomPorts = random;
        int first = client.probe(server).getPort();
        nat.rebind();
        assertThat(client.probe(server).getPort() == first + 1).isEqualTo(!random);
    }

    @Test
    void aPrivateAddressIsReachedOnlyFromInsideOrThroughAForwardedPort() {
        RecordingSocket neighbour = new RecordingSocket(nat.addRouter().addHost("192.168.2.2"));
        assertThat(neighbour.probe(client)).isEqualTo(neighbour.address());
        assertThat(server.probe(client)).isNull();
        InetSocketAddress forwarded = nat.forwardPort(443, client.address());
        assertThat(server.probe(forwarded, client)).isEqualTo(server.address());
        assertThat(client.probe(server)).isEqualTo(forwarded);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void insideHostsMeetAtThePublicAddressOnlyWithHairpinning(boolean hairpinning) {
        nat.hairpinning = hairpinning;
        RecordingSocket neighbour = new RecordingSocket(nat.addHost("192.168.1.3"));
        InetSocketAddress mapped = neighbour.probe(server);
        assertThat(neighbour.probe(nat.forwardPort(443, client.address()), client))
                .isEqualTo(hairpinning ? mapped : null);
    }

    @Test
    void natsCanBeNested() {
        Nat inner = nat.addRouter().addNat("192.168.1.77", NatBehaviour.SYMMETRIC);
        RecordingSocket inside = new RecordingSocket(inner.addHost("192.168.1.2"));
        InetSocketAddress mapped = inside.probe(server);
        assertThat(mapped.getAddress()).isEqualTo(nat.publicAddress());
        assertThat(server.probe(mapped, inside)).isEqualTo(server.address());
        assertThat(client.received).isEmpty();
    }

    private RecordingSocket behind(String publicAddress, NatBehaviour behaviour) {
        return new RecordingSocket(internet.addNat(publicAddress, behaviour).addHost("192.168.1.2"));
    }
}
