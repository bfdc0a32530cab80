package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Rejection;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A peer that breaks no rule, and takes all that it can get. */
class GreedyPeerTest {
    private final Scene scene = new Scene();

    @Test
    void itGetsHalfOfTheMemory() {
        scene.core.budgetBytes = 8 << 20;
        Puppet rogue = scene.connect().rogue();
        for (int flow = 0; flow < 400; flow += 2) {
            for (int page = 0; page < 8; page++) {
                rogue.send(new Frame.Data(flow, page * 16L * 1024 + 1, 1, false, false, false));
            }
        }
        scene.sim.run(ms(10));
        assertThat(scene.core.budget().usedBytes()).isBetween(3L << 20, 4L << 20);
        scene.assertEdgeUnharmed();
    }

    @Test
    void itGetsHalfOfTheFlows() {
        scene.core.maxFlows = 41;
        Puppet rogue = scene.connect().rogue();
        for (int flow = 0; flow < 100; flow += 2) {
            rogue.send(new Frame.Open(flow, "stalled", FlowSpec.stream()));
        }
        scene.sim.run(ms(10));
        assertThat(scene.core.budget().flows()).isEqualTo(1 + 20);
        assertThat(rogue.heard()).contains(new Frame.Abort(40, Reason.BUSY));
        scene.assertEdgeUnharmed();
    }

    @Test
    void handshakesThatItSavedUpDoNotPassTheLimitOnLinks() {
        scene.connect();
        List<Puppet> answered = new ArrayList<>();
        for (int port = 1000; answered.size() < 260; port++) {
            answered.add(new Puppet(scene.hello(), scene.stranger(port)));
            scene.sim.run(ms(26));
        }
        answered.forEach(rogue -> rogue.send(new Frame.Ping()));
        assertThat(scene.rogueLinks()).hasSize(256);
        assertThat(scene.rejected(Rejection.REFUSED)).isEqualTo(4);
        assertThat(scene.rejected(Rejection.FORGED)).isZero();
    }

    @Test
    void flowsThatAreRefusedTakeNoMemoryAndAreAllAnswered() {
        scene.core.maxFlows = 3;
        Puppet rogue = scene.connect().rogue();
        rogue.send(opens(0, 1));
        long before = scene.core.budget().usedHeapBytes();

        rogue.send(opens(1, scene.core.maxFlowsPerLink));

        assertThat(scene.rogueLinks().get(0).flowCount()).isEqualTo(1);
        assertThat(scene.core.budget().usedHeapBytes()).isEqualTo(before);
        for (int round = 0; round < 50; round++) {
            scene.sim.run(ms(10));
            rogue.acknowledge();
        }
        assertThat(rogue.heard(Frame.Abort.class).stream()
                        .map(Frame.Abort::flow)
                        .distinct())
                .hasSize(scene.core.maxFlowsPerLink - 1);
        assertThat(rogue.heard(Frame.FlowLimit.class))
                .as("the peer may open as many again")
                .contains(new Frame.FlowLimit(2L * scene.core.maxFlowsPerLink - 1));
    }

    @Test
    void itsFlowsGetHalfOfTheHeap() {
        scene.core.heapBytes = 4 << 20;
        Puppet rogue = scene.connect().rogue();

        rogue.send(opens(0, scene.core.maxFlowsPerLink));
        scene.sim.run(ms(10));

        assertThat(scene.core.budget().usedHeapBytes()).isBetween(3L << 19, 2L << 20);
        scene.assertEdgeUnharmed();
    }

    @Test
    void itsEmptyMessagesAreBoundedByTheHeap() {
        scene.core.heapBytes = 4 << 20;
        Puppet rogue = scene.connect().rogue();

        for (long flow = 0; flow < 200; flow += 2) {
            long id = flow;
            rogue.send(new Frame.Open(id, "stalled", FlowSpec.messages()));
            rogue.send(IntStream.range(0, 1000)
                    .mapToObj(i -> new Frame.Piece(id, (long) i * Frame.Piece.OVERHEAD_BYTES, 0, 0, 0, false, false))
                    .toArray(Frame[]::new));
            scene.sim.run(ms(1));
        }

        assertThat(scene.core.budget().usedHeapBytes()).isBetween(1L << 19, 3L << 19);
        assertThat(rogue.heard()).contains(new Frame.Abort(20, Reason.BUSY));
        scene.assertEdgeUnharmed();
    }

    @Test
    void itsLinksCannotFillTheHeapWithListsOfServices() {
        scene.core.heapBytes = 16 << 20;
        scene.connect();

        for (int port = 1000; port < 1040; port++) {
            Puppet rogue = new Puppet(scene.hello(), scene.stranger(port));
            rogue.send(IntStream.range(0, Frame.Service.MAX_TOTAL)
                    .mapToObj(i -> new Frame.Service(1, Frame.Service.MAX_TOTAL, "x".repeat(250) + i))
                    .toArray(Frame[]::new));
            scene.sim.run(ms(60));
        }

        assertThat(scene.rogueLinks()).hasSizeBetween(1, 7);
        scene.assertEdgeUnharmed();
    }

    @Test
    void itGetsNoMoreLinksThanItsShareOfTheHeapHolds() {
        scene.core.heapBytes = 1 << 20;
        scene.connect();

        for (int port = 1000; port < 1100; port++) {
            InitiatorHandshake hello = scene.hello();
            Stranger from = scene.stranger(port);
            from.say(hello.datagram());
            if (!from.heard.isEmpty()) {
                new Puppet(hello, from).send(new Frame.Ping());
            }
            scene.sim.run(ms(60));
        }

        assertThat(scene.rogueLinks()).hasSizeBetween(5, 40);
        scene.assertEdgeUnharmed();
    }

    private static Frame[] opens(int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(i -> new Frame.Open(2L * i, "stalled", FlowSpec.stream()))
                .toArray(Frame[]::new);
    }
}
