package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.Traffic;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What each state costs when no application sends anything, and that the counters agree with the wire. */
class IdleCostTest {
    private static final long HOUR_NS = seconds(3600);
    private static final InetSocketAddress NOWHERE = new InetSocketAddress("10.7.7.7", Site.PORT);

    /** A state, the most that it may cost in MB a day, and how to get there from two sites that have not started. */
    @SuppressWarnings("ImmutableEnumChecker") // The lambdas hold no state.
    enum IdleState {
        LINKED(4, Pair::connect),
        LINKED_WITH_A_FLOW(10, pair -> pair.connect().open("echo")),
        LINKED_WITH_A_SMALL_MTU(4, pair -> pair.network(lane -> lane.mtu = 1400).connect()),
        KEEP_ALIVE_25_S(0.8, pair -> keepAlive(pair, 25).connect().open("echo")),
        KEEP_ALIVE_60_S(0.33, pair -> keepAlive(pair, 60).connect().open("echo")),
        UDP_BLOCKED(2.7, pair -> pair.network(lane -> lane.noUdp = true).connect()),
        DEAD_SECOND_ADDRESS(
                4.4, pair -> dial(pair, 1, pair.core.address, NOWHERE).connect()),
        SPARE_SECOND_ADDRESS(4.4, pair -> {
            pair.core.host.interfaces().get(0).setAddresses("10.0.0.2", "10.0.0.3");
            dial(pair, 1, pair.core.address, new InetSocketAddress("10.0.0.3", Site.PORT))
                    .connect();
        }),
        ONE_OF_FOUR_INSTANCES(18, pair -> dial(pair, 4, pair.core.address).connect()),
        ONE_OF_FOUR_INSTANCES_KEEP_ALIVE_60_S(
                2.5, pair -> keepAlive(dial(pair, 4, pair.core.address), 60).connect()),
        PEER_DOWN(12, pair -> pair.edge.start()),
        PEER_DOWN_AND_AWAITED(190, pair -> pair.edge.start().node().onWaitStarted(PeerPreference.any())),
        FOUR_INSTANCES_DOWN(12, pair -> dial(pair, 4, pair.core.address).edge.start()),
        SUSPENDED(13, pair -> pair.connect().network(lane -> lane.down = true)),
        SUSPENDED_WITH_A_FLOW(100, pair -> {
            pair.connect().open("echo").roundTrip(10);
            pair.network(lane -> lane.down = true);
        }),
        SUSPENDED_AND_KEY_REMOVED(25, pair -> {
            pair.connect().core.peers.clear();
            pair.core.start();
        });

        final double maxMegabytes;
        final Consumer<Pair> enter;

        IdleState(double maxMegabytes, Consumer<Pair> enter) {
            this.maxMegabytes = maxMegabytes;
            this.enter = enter;
        }
    }

    private final Pair pair = new Pair(1).addPeers();

    private static Pair keepAlive(Pair pair, int seconds) {
        pair.edge.peers.replaceAll(peer -> peer.withKeepAlive(Duration.ofSeconds(seconds)));
        return pair;
    }

    private static Pair dial(Pair pair, int instances, InetSocketAddress... addresses) {
        pair.edge.peers.replaceAll(peer ->
                new Peer(peer.name(), peer.keys(), List.of(addresses), peer.congestion(), peer.paths(), instances));
        return pair;
    }

    private static Traffic traffic(Site site) {
        return site.node().peers().get(0).traffic();
    }

    @ParameterizedTest
    @EnumSource
    void aStateStaysWithinItsCost(IdleState state) {
        pair.edge.resumeTimeoutNs = 2 * HOUR_NS;
        pair.core.resumeTimeoutNs = 2 * HOUR_NS;
        state.enter.accept(pair);
        pair.sim.run(seconds(600));
        pair.network(lane -> lane.resetCounters()).sim.run(HOUR_NS);

        double megabytes = (double) (pair.wan.up.bytes + pair.wan.down.bytes) * 24 / 1e6;
        System.out.printf("%s: %.2f MB a day%n", state, megabytes);
        assertThat(megabytes).isPositive().isLessThan(state.maxMegabytes);
    }

    @Test
    void theCountersEqualTheBytesOnTheWireAcrossHandshakesAndPaths() {
        pair.network(lane -> lane.mtu = 9000);
        keepAlive(pair, 60).connect().open("echo").roundTrip(300_000);
        pair.wan.nat.rebind();
        pair.open("echo").roundTrip(1000);
        pair.sim.run(seconds(150));

        assertThat(traffic(pair.edge).bytesSent())
                .isEqualTo(pair.wan.up.bytes)
                .isEqualTo(traffic(pair.core).bytesReceived());
        assertThat(traffic(pair.core).bytesSent()).isEqualTo(pair.wan.down.bytes);
    }

    @Test
    void unansweredHellosAreCounted() {
        pair.edge.start();
        pair.sim.run(seconds(100));
        assertThat(traffic(pair.edge).bytesSent()).isPositive().isEqualTo(pair.wan.up.bytes);
    }

    @Test
    void aJumboProbeThatDoesNotArriveIsNotCounted() {
        long[] fittingBytes = {0};
        pair.wan.up.drop = datagram -> {
            fittingBytes[0] += datagram.length <= 1472 ? datagram.length + 28 : 0;
            return false;
        };
        keepAlive(pair, 60).connect().sim.run(seconds(30));
        assertThat(traffic(pair.edge).bytesSent()).isEqualTo(fittingBytes[0]).isLessThan(pair.wan.up.bytes);
    }

    @Test
    void onTcpTheCountersIncludeItsHeaders() {
        pair.edge.peers.replaceAll(
                peer -> new Peer(peer.name(), peer.keys(), peer.addresses(), peer.congestion(), PathChoice.TCP, 1));
        keepAlive(pair, 60).connect().sim.run(seconds(30));
        Traffic sent = traffic(pair.edge);
        long datagrams = sent.packetsSent() + 1;
        assertThat(sent.bytesSent())
                .isEqualTo(pair.wan.up.bytes + datagrams * (20 + 32 + 2))
                .isEqualTo(traffic(pair.core).bytesReceived());
    }
}
