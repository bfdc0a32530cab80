package dev.flowgate.transport.guards;

import static dev.flowgate.transport.flow.FlowSpec.MAX_MESSAGE_BYTES;
import static dev.flowgate.transport.internal.wire.Frame.Piece.OVERHEAD_BYTES;
import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MessageApp;
import dev.flowgate.transport.sim.Simulator;
import java.util.HexFormat;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A peer that breaks the rules of messages, specs or priorities. Its flow 0 has messages, and its flow 2 is a stream. */
class RogueMessagesTest {
    private static final int FIRST_CREDIT = 128 * 1024;
    private static final int REACH = FIRST_CREDIT + OVERHEAD_BYTES + MAX_MESSAGE_BYTES;
    private static final long MAX_VARINT = (1L << 62) - 1;

    private final GuardFixture fixture = new GuardFixture();
    private final Simulator sim = fixture.sim;

    /** Flow 0 has had a whole message from 1000 to 1138, and a part of one from 2000 to 2228. */
    static Stream<Named<Consumer<ScriptedPeer>>> violations() {
        return Stream.of(
                frames("a message that starts past its credit", whole(FIRST_CREDIT, 0)),
                frames("a message at the highest offset", whole(MAX_VARINT, 10)),
                frames("a message over the limit", piece(0, 3000, MAX_MESSAGE_BYTES + 1, 0, 1)),
                frames("a piece past its message", piece(0, 3000, 10, 5, 6)),
                frames("a piece that starts past its message", piece(0, 3000, 10, 11, 0)),
                frames("a message that changes its size", piece(0, 2000, 101, 0, 1)),
                frames("a message inside another", whole(2050, 0)),
                frames("a message around another", piece(0, 1500, 5000, 0, 1)),
                frames("a message into one that was handed on", whole(900, 0)),
                frames("a skip past the credit", new Frame.Skip(0, REACH + 1)),
                frames("an end past the credit", new Frame.Finish(0, REACH + 1)),
                frames("an end before a message's", new Frame.Finish(0, 2227)),
                frames("an end that moves", new Frame.Finish(0, 3000), new Frame.Finish(0, 2999)),
                frames("a message after the end", new Frame.Finish(0, 2228), whole(2228, 0)),
                frames("a skip after the end", new Frame.Finish(0, 2228), new Frame.Skip(0, 2229)),
                frames("a return of used credit", new Frame.Return(0, FIRST_CREDIT - 2000)),
                frames("stream data among messages", new Frame.Data(0, 0, 1, false, false, false)),
                frames("a message on a stream", piece(2, 0, 1, 0, 1)),
                frames("a skip on a stream", new Frame.Skip(2, 1)),
                frames(
                        "a stream's request after messages",
                        piece(4, 0, 1, 0, 1),
                        new Frame.Open(4, "app", FlowSpec.stream())),
                frames("a request that changes the kind", new Frame.Open(2, "app", FlowSpec.messages())),
                frames("a rank for its own flow", new Frame.AcceptAs(0, Priority.HIGH, 100)),
                bytes("an unknown flag", "0f04016140400101"),
                bytes("an unreliable stream", "0f040161040101"),
                bytes("an unknown priority", "0f040161000301"),
                bytes("a weight of 0", "0f040161000100"),
                bytes("a weight over the limit", "0f04016100014065"),
                bytes("a time to live of 0", "0f04016122010100"),
                bytes("an endless time to live", "0f040161220101ffffffffffffffff"));
    }

    @ParameterizedTest
    @MethodSource("violations")
    void aViolationEndsOnlyItsOwnLink(Consumer<ScriptedPeer> violation) {
        ScriptedPeer rogue = fixture.connect().rogue();
        rogue.send(
                open(0, "app"),
                new Frame.Open(2, "app", FlowSpec.stream()),
                whole(1000, 10),
                piece(0, 2000, 100, 50, 1));
        sim.run(ms(10));
        assertThat(fixture.rogueLinks()).hasSize(1);

        violation.accept(rogue);

        fixture.assertClosedForViolation(rogue);
    }

    @Test
    void aMessageMayRunPastItsCreditEvenIfItOvertakesAReturn() {
        ScriptedPeer rogue = fixture.connect().rogue();

        rogue.send(open(0, "app"), piece(0, FIRST_CREDIT - 1001, MAX_MESSAGE_BYTES, 0, 1), new Frame.Return(0, 1000));
        sim.run(ms(10));

        assertThat(fixture.rogueLinks()).hasSize(1);
    }

    /** A message's buffer comes from a pool, so bytes that were never sent would be another flow's. */
    @Test
    void aSkipIntoAMessageDoesNotCompleteIt() {
        ScriptedPeer rogue = fixture.connect().rogue();

        rogue.send(open(0, "app"), piece(0, 0, 100, 50, 50), new Frame.Skip(0, OVERHEAD_BYTES + 50));
        rogue.send(piece(0, 0, 100, 99, 1), whole(228, 7), whole(228, 7));
        sim.run(ms(10));

        assertThat(((MessageApp) fixture.pair.far(0)).receivedMessages)
                .extracting(MessageApp.Digest::size)
                .containsExactly(7);
    }

    @Test
    void oneByteEachOfManyLargeMessagesStaysWithinTheBudget() {
        fixture.core.budgetBytes = 4 << 20;
        ScriptedPeer rogue = fixture.connect().rogue();
        rogue.send(
                IntStream.range(0, 500).mapToObj(i -> open(2L * i, "stalled")).toArray(Frame[]::new));
        sim.run(ms(1));

        rogue.send(IntStream.range(0, 1000)
                .mapToObj(i -> piece(i / 2 * 2L, i % 2 * 70_000, MAX_MESSAGE_BYTES, 0, 1))
                .toArray(Frame[]::new));

        assertThat((long) fixture.core.loop().buffers() * MAX_MESSAGE_BYTES)
                .as("bytes before the next poll")
                .isLessThanOrEqualTo(fixture.core.budgetBytes);
        rogue.send(new Frame.Close(false));
        fixture.assertEdgeUnaffected();
        fixture.assertReleased();
    }

    @Test
    void emptyMessagesThatNobodyReadsStayWithinTheBudget() {
        fixture.core.budgetBytes = 4 << 20;
        ScriptedPeer rogue = fixture.connect().rogue();
        rogue.send(
                IntStream.range(0, 100).mapToObj(i -> open(2L * i, "stalled")).toArray(Frame[]::new));

        for (int i = 0; i < 100; i++) {
            long flow = 2L * i;
            rogue.send(IntStream.range(0, FIRST_CREDIT / OVERHEAD_BYTES)
                    .mapToObj(n -> piece(flow, n * OVERHEAD_BYTES, 0, 0, 0))
                    .toArray(Frame[]::new));
            sim.run(ms(1));
            assertThat(fixture.core.budget().usedBytes()).isBetween((long) FIRST_CREDIT, fixture.core.budgetBytes);
        }

        fixture.assertEdgeUnaffected();
    }

    @Test
    void tinyPiecesEndTheLink() {
        ScriptedPeer rogue = fixture.connect().rogue();

        rogue.send(IntStream.range(0, MAX_MESSAGE_BYTES / 2)
                .mapToObj(i -> piece(0, 0, MAX_MESSAGE_BYTES, 2 * i + 1, 1))
                .toArray(Frame[]::new));

        fixture.assertClosedForViolation(rogue);
    }

    @Test
    void onlyItsFirstAnswerSetsAFlowsPriority() {
        ScriptedPeer rogue = fixture.connect().rogue();
        App app = new App(sim, fixture.rogueLinks().get(0).open("any", FlowSpec.stream())).send(100_000);

        rogue.send(new Frame.AcceptAs(1, Priority.LOW, 2), new Frame.AcceptAs(1, Priority.HIGH, 100));

        assertThat(app.flow.spec())
                .isEqualTo(FlowSpec.stream().withPriority(Priority.LOW).withWeight(2));
    }

    private static Named<Consumer<ScriptedPeer>> frames(String name, Frame... frames) {
        return named(name, rogue -> rogue.send(frames));
    }

    private static Named<Consumer<ScriptedPeer>> bytes(String name, String hex) {
        return named(name, rogue -> rogue.sendBytes(HexFormat.of().parseHex(hex)));
    }

    private static Frame open(long flow, String service) {
        return new Frame.Open(flow, service, FlowSpec.messages().unordered());
    }

    private static Frame whole(long offset, int size) {
        return piece(0, offset, size, 0, size);
    }

    private static Frame piece(long flow, long offset, int size, int position, int length) {
        return new Frame.Piece(flow, offset, size, position, length, false, false);
    }
}
