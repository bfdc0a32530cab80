package dev.flowgate.transport.internal.io;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.PeerConnector;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import dev.flowgate.transport.support.dns.Resolution;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** Scripted answers for a peer's name, and a real connector in the simulator. */
class PeerResolverTest {
    private static final InetSocketAddress NOWHERE = new InetSocketAddress("10.9.9.9", 7400);

    private final Pair pair = new Pair(1);
    private final Simulator sim = pair.sim;
    private final Site replica = pair.wan.addListener("core", "10.0.0.3");
    private int connectorsMade;
    private PeerConnector connector;
    private Consumer<Resolution> listener;
    private Predicate<InetSocketAddress> routable = address -> true;
    private final ListAppender<ILoggingEvent> log = new ListAppender<>();
    private final Logger logger = (Logger) LoggerFactory.getLogger("dev.flowgate.transport.Endpoint");

    @BeforeEach
    void startSites() {
        replica.key = pair.core.key;
        for (Site core : List.of(pair.core, replica)) {
            core.peers.add(Peer.of("edge", pair.edge.key.publicKey()));
            core.start();
        }
        pair.edge.start();
        Peer core = Peer.of("core", pair.core.key.publicKey(), InetSocketAddress.createUnresolved("core.test", 7400));
        Node node = pair.edge.node();
        node.setPeers(List.of(core));
        KnownPeer known = node.peerTable().all().iterator().next();
        connector = new PeerConnector(node, known, () -> {
            connectorsMade++;
            return new RoutedNetwork(pair.edge.transports(), address -> routable.test(address));
        });
        PeerResolver.Names names = (host, onResolution) -> {
            listener = onResolution;
            return () -> {};
        };
        new PeerResolver(known, names, node.log(), connector, new ProxyRoute()).update();
        log.start();
        logger.setLevel(Level.WARN);
        logger.addAppender(log);
    }

    @AfterEach
    void stopListening() {
        logger.detachAppender(log);
        logger.setLevel(null);
    }

    @Test
    void anAddressWithoutARouteIsNotReportedBesideAWorkingLink() {
        routable = pair.core.address::equals;
        refresh(NOWHERE, pair.core.address);
        sim.run(seconds(120));

        assertThat(linked()).containsExactly(pair.core.address);
        assertThat(log.list).isEmpty();
    }

    @Test
    void aSilentAddressIsReportedOnceBesideAWorkingLink() {
        refresh(NOWHERE, pair.core.address);
        sim.run(seconds(120));

        assertThat(log.list).singleElement().asString().contains("is silent at 10.9.9.9:7400");
    }

    @Test
    void aPeerWithOnlyUnroutableAddressesIsReportedAsThat() {
        routable = address -> false;
        refresh(NOWHERE);

        assertThat(pair.edge.node().peers().get(0).reason())
                .isEqualTo("it cannot be dialled at 10.9.9.9:7400: this host has no route to that address");
    }

    @Test
    void aNameThatResolvesLateIsDialledThen() {
        refresh();
        assertThat(connectorsMade).isZero();
        assertThat(pair.edge.node().peers().get(0).reason()).isEqualTo("the name core.test does not resolve");

        refresh(pair.core.address);

        assertThat(linked()).containsExactly(pair.core.address);
    }

    @Test
    void eachAddressOfANameIsDialledOnce() {
        refresh(pair.core.address);
        refresh(replica.address, pair.core.address);
        refresh(pair.core.address, replica.address);

        assertThat(connectorsMade).isEqualTo(2);
        assertThat(linked()).containsExactly(pair.core.address, replica.address);
    }

    @Test
    void aLinkOutlastsItsAddressAndIsNotDialledAgain() {
        refresh(pair.core.address);
        refresh(replica.address);
        assertThat(linked()).containsExactly(pair.core.address, replica.address);

        pair.core.stop();
        pair.core.start();
        refresh(replica.address);
        assertThat(linked()).containsExactly(replica.address);
        assertThat(pair.wan.openSockets()).isOne();

        refresh(replica.address, pair.core.address);
        assertThat(linked()).containsExactly(replica.address, pair.core.address);
    }

    @Test
    void aFailedLookupKeepsTheLastAnswer() {
        refresh(pair.core.address);
        refresh();

        pair.core.start();
        refresh();

        assertThat(pair.core.isUp()).isTrue();
    }

    @Test
    void aHugeAnswerIsCutShort() {
        refresh(IntStream.range(0, 200)
                .mapToObj(i -> new InetSocketAddress("10.5.0." + i, 7400))
                .toArray(InetSocketAddress[]::new));

        assertThat(connectorsMade).isEqualTo(64);
    }

    @Test
    void aStoppedEndpointClosesItsSocketsAndDialsNoMore() {
        refresh(pair.core.address);

        connector.stop();
        pair.edge.stop();
        refresh(replica.address);

        assertThat(linked()).isEmpty();
        assertThat(connectorsMade).isOne();
        assertThat(pair.wan.openSockets()).isZero();
    }

    /** With no addresses, the lookup fails. */
    private void refresh(InetSocketAddress... addresses) {
        List<InetAddress> answer =
                Stream.of(addresses).map(InetSocketAddress::getAddress).toList();
        listener.accept(new Resolution(answer, answer.isEmpty() ? "no such name" : null, false));
        sim.run(seconds(15));
    }

    private List<InetSocketAddress> linked() {
        return pair.edge.node().links().stream()
                .map(link -> link.address().remote())
                .toList();
    }

    private record RoutedNetwork(TransportFactory network, Predicate<InetSocketAddress> routable)
            implements TransportFactory {
        @Override
        public Demultiplexer demultiplexer() {
            return network.demultiplexer();
        }

        @Override
        public DatagramTransport connect(PathAddress.Kind kind, InetSocketAddress address, LocalUplink uplink) {
            return network.connect(kind, address, uplink);
        }

        @Override
        public Reachability reachability(InetSocketAddress address) {
            return routable.test(address) ? Reachability.ROUTABLE : Reachability.NO_ROUTE;
        }
    }
}
