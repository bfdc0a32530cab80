package dev.flowgate.transport.internal.io;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.node.Diallers;
import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The book with a scripted resolver, and real diallers in the simulator. */
class AddressBookTest {
    private final Pair pair = new Pair(1);
    private final Simulator sim = pair.sim;
    private final Site replica = new Site(sim, pair.wan, "10.0.0.3");
    private int hired;
    private Diallers diallers;
    private List<InetSocketAddress> answer = List.of();
    private AddressBook book;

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
        KnownPeer known = node.roster().all().iterator().next();
        diallers = new Diallers(node, known, () -> {
            hired++;
            return pair.wan.networkOf(pair.edge);
        });
        book = new AddressBook(known, this::resolve, node.journal(), diallers);
    }

    @Test
    void aNameThatResolvesLateIsDialledThen() {
        refresh();
        assertThat(hired).isZero();
        assertThat(pair.edge.node().peers().get(0).reason()).isEqualTo("the name core.test does not resolve");

        refresh(pair.core.address);

        assertThat(linked()).containsExactly(pair.core.address);
    }

    @Test
    void eachAddressOfANameIsDialledOnce() {
        refresh(pair.core.address);
        refresh(replica.address, pair.core.address);
        refresh(pair.core.address, replica.address);

        assertThat(hired).isEqualTo(2);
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
        answer = IntStream.range(0, 200)
                .mapToObj(i -> new InetSocketAddress("10.5.0." + i, 7400))
                .toList();

        book.refresh();

        assertThat(hired).isEqualTo(64);
    }

    @Test
    void aClosedBookHangsUpAndDialsNoMore() {
        refresh(pair.core.address);

        diallers.close();
        refresh(replica.address);

        assertThat(linked()).isEmpty();
        assertThat(hired).isOne();
        assertThat(pair.wan.openSockets()).isZero();
    }

    /** With no addresses, the lookup fails. */
    private void refresh(InetSocketAddress... addresses) {
        answer = List.of(addresses);
        book.refresh();
        sim.run(seconds(15));
    }

    private InetAddress[] resolve(String name) throws UnknownHostException {
        if (answer.isEmpty()) {
            throw new UnknownHostException(name);
        }
        return answer.stream().map(InetSocketAddress::getAddress).toArray(InetAddress[]::new);
    }

    private List<InetSocketAddress> linked() {
        return pair.edge.node().links().stream()
                .map(link -> link.route().remote())
                .toList();
    }
}
