package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Balancer;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Several instances behind one address, which pins each source port to one of them. */
class BalancerTest {
    private static final InetSocketAddress FRONT = new InetSocketAddress("10.1.0.1", 7400);

    private final List<Site> backends = new ArrayList<>();
    private Pair pair;
    private Balancer balancer;
    private int started;

    private void start(long seed, int replicas, int instances) {
        pair = new Pair(seed).addPeers();
        balancer = pair.wan.internet.addBalancer(FRONT.getHostString());
        for (int i = 0; i < replicas; i++) {
            addReplica();
        }
        pair.edge.peers.set(
                0,
                new Peer(
                        "core",
                        List.of(pair.core.key.publicKey()),
                        List.of(FRONT),
                        CongestionControl.DEFAULT,
                        PathChoice.AUTO,
                        instances));
        pair.edge.start();
        pair.sim.runUntil("a link to each", seconds(20), () -> backends.stream().allMatch(Site::isUp));
    }

    private Site addReplica() {
        Site replica = pair.wan
                .addListener("core", "10.1.1." + ++started)
                .replicate(pair.core)
                .start();
        balancer.add(replica.host);
        backends.add(replica);
        return replica;
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void everyReplicaGetsOneLinkAndThenTheDiallingStops(int seed) {
        start(seed, 5, 5);
        pair.sim.run(seconds(5));
        int port = pair.wan.newestPort();
        pair.sim.run(seconds(120));

        assertThat(pair.wan.newestPort()).isEqualTo(port);
        assertThat(pair.wan.openSockets()).isEqualTo(5);
        for (Site replica : backends) {
            assertThat(replica.node().links()).hasSize(1);
            pair.open(replica, "echo").roundTrip(1000);
        }
    }

    @Test
    void aReplicaThatComesLateIsFound() {
        start(1, 2, 3);
        pair.sim.run(seconds(300));

        Site late = addReplica();

        pair.sim.runUntil("a link to it", seconds(60), late::isUp);
        assertThat(pair.edge.node().links()).hasSize(3);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void flowsOutliveABalancerThatForgetsItsChoices(int seed) {
        start(seed, 3, 3);
        List<App> clients =
                backends.stream().map(replica -> pair.open(replica, "echo")).toList();

        for (int round = 0; round < 3; round++) {
            balancer.forgetChoices();
            clients.forEach(client -> client.roundTrip(1000));
            pair.sim.run(seconds(40));
        }

        assertThat(clients).noneMatch(App::isOver);
        assertThat(pair.edge.node().links()).hasSize(3);
    }

    @Test
    void theFlowsOfAReplicaThatDiesAreResetAndItsSuccessorIsFound() {
        start(1, 2, 2);
        List<App> clients = pair.edge.node().links().stream()
                .map(link -> new App(pair.sim, link.open("echo", FlowSpec.stream())))
                .toList();
        pair.sim.run(seconds(1));

        Site killed = backends.remove(0);
        killed.kill();
        balancer.remove(killed.host);
        Site successor = addReplica();

        pair.sim.runUntil("a link to the successor", seconds(10), successor::isUp);
        pair.sim.run(seconds(25));
        assertThat(clients).extracting(client -> client.aborted).containsExactlyInAnyOrder(null, Reason.LINK_LOST);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 4, 5})
    void theReplacementIsLinkedWhileTheOldLinkDrains(int seed) {
        start(seed, 1, 1);
        pair.sim.run(seconds(1));
        App client = pair.open("echo");
        Site replacement = addReplica();

        CompletableFuture<Void> drained = backends.get(0).drain();

        pair.sim.runUntil("a link to the replacement", seconds(3), replacement::isUp);
        balancer.forgetChoices();
        client.roundTrip(1000);
        client.finish();
        pair.sim.runUntil("the drain", seconds(5), drained::isDone);
        assertThat(client.closed).isTrue();
    }
}
