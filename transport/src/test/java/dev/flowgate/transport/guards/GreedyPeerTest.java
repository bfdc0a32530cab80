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

/** A peer that follows the protocol, and takes as many resources as it can. */
class GreedyPeerTest {
    private final GuardFixture fixture = new GuardFixture();

    @Test
    void itGetsHalfOfTheMemory() {
        fixture.core.budgetBytes = 8 << 20;
        ScriptedPeer rogue = fixture.connect().rogue();
        for (int flow = 0; flow < 400; flow += 2) {
            for (int page = 0; page < 8; page++) {
                rogue.send(new Frame.Data(flow, page * 16L * 1024 + 1, 1, false, false, false));
            }
        }
        fixture.sim.run(ms(10));
        assertThat(fixture.core.budget().usedBytes()).isBetween(3L << 20, 4L << 20);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void itGetsHalfOfTheFlows() {
        fixture.core.maxFlows = 41;
        ScriptedPeer rogue = fixture.connect().rogue();
        for (int flow = 0; flow < 100; flow += 2) {
            rogue.send(new Frame.Open(flow, "stalled", FlowSpec.stream()));
        }
        fixture.sim.run(ms(10));
        assertThat(fixture.core.budget().flows()).isEqualTo(1 + 20);
        assertThat(rogue.received()).contains(new Frame.Abort(40, Reason.BUSY, true));
        fixture.assertEdgeUnaffected();
    }

    @Test
    void halfOpenLinksConfirmedTogetherDoNotPassTheLimitOnLinks() {
        fixture.connect();
        List<ScriptedPeer> answered = new ArrayList<>();
        for (int port = 1000; answered.size() < 260; port++) {
            answered.add(new ScriptedPeer(fixture.hello(), fixture.socket(port)));
            fixture.sim.run(ms(26));
        }
        answered.forEach(rogue -> rogue.send(new Frame.Ping()));
        assertThat(fixture.rogueLinks()).hasSize(256);
        assertThat(fixture.rejected(Rejection.REFUSED)).isEqualTo(4);
        assertThat(fixture.rejected(Rejection.FORGED)).isZero();
    }

    @Test
    void flowsThatAreRefusedTakeNoMemoryAndAreAllAnswered() {
        fixture.core.maxFlows = 3;
        ScriptedPeer rogue = fixture.connect().rogue();
        rogue.send(opens(0, 1));
        long before = fixture.core.budget().usedHeapBytes();

        rogue.send(opens(1, fixture.core.maxFlowsPerLink));

        assertThat(fixture.rogueLinks().get(0).flowCount()).isEqualTo(1);
        assertThat(fixture.core.budget().usedHeapBytes()).isEqualTo(before);
        for (int round = 0; round < 50; round++) {
            fixture.sim.run(ms(10));
            rogue.acknowledge();
        }
        assertThat(rogue.received(Frame.Abort.class).stream()
                        .map(Frame.Abort::flow)
                        .distinct())
                .hasSize(fixture.core.maxFlowsPerLink - 1);
        assertThat(rogue.received(Frame.FlowLimit.class))
                .as("the peer may open as many again")
                .contains(new Frame.FlowLimit(2L * fixture.core.maxFlowsPerLink - 1));
    }

    @Test
    void itsFlowsGetHalfOfTheHeap() {
        fixture.core.heapBytes = 4 << 20;
        ScriptedPeer rogue = fixture.connect().rogue();

        rogue.send(opens(0, fixture.core.maxFlowsPerLink));
        fixture.sim.run(ms(10));

        assertThat(fixture.core.budget().usedHeapBytes()).isBetween(3L << 19, 2L << 20);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void itsEmptyMessagesAreBoundedByTheHeap() {
        fixture.core.heapBytes = 4 << 20;
        ScriptedPeer rogue = fixture.connect().rogue();

        for (long flow = 0; flow < 200; flow += 2) {
            long id = flow;
            rogue.send(new Frame.Open(id, "stalled", FlowSpec.messages()));
            rogue.send(IntStream.range(0, 1000)
                    .mapToObj(i -> new Frame.Piece(id, (long) i * Frame.Piece.OVERHEAD_BYTES, 0, 0, 0, false, false))
                    .toArray(Frame[]::new));
            fixture.sim.run(ms(1));
        }

        assertThat(fixture.core.budget().usedHeapBytes()).isBetween(1L << 19, 3L << 19);
        assertThat(rogue.received()).contains(new Frame.Abort(20, Reason.BUSY, true));
        fixture.assertEdgeUnaffected();
    }

    @Test
    void itsLinksCannotFillTheHeapWithListsOfServices() {
        fixture.core.heapBytes = 16 << 20;
        fixture.connect();

        for (int port = 1000; port < 1040; port++) {
            ScriptedPeer rogue = new ScriptedPeer(fixture.hello(), fixture.socket(port));
            rogue.send(IntStream.range(0, Frame.Service.MAX_TOTAL)
                    .mapToObj(i -> new Frame.Service(1, Frame.Service.MAX_TOTAL, "x".repeat(250) + i))
                    .toArray(Frame[]::new));
            fixture.sim.run(ms(60));
        }

        assertThat(fixture.rogueLinks()).hasSizeBetween(1, 7);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void itGetsNoMoreLinksThanItsShareOfTheHeapHolds() {
        fixture.core.heapBytes = 1 << 20;
        fixture.connect();

        for (int port = 1000; port < 1100; port++) {
            InitiatorHandshake hello = fixture.hello();
            RawSocket from = fixture.socket(port);
            from.inject(hello.datagram());
            if (!from.received.isEmpty()) {
                new ScriptedPeer(hello, from).send(new Frame.Ping());
            }
            fixture.sim.run(ms(60));
        }

        assertThat(fixture.rogueLinks()).hasSizeBetween(5, 40);
        fixture.assertEdgeUnaffected();
    }

    private static Frame[] opens(int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(i -> new Frame.Open(2L * i, "stalled", FlowSpec.stream()))
                .toArray(Frame[]::new);
    }
}
