package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.flow.FlowSpec.MAX_MESSAGE_BYTES;
import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MessageApp;
import dev.flowgate.transport.sim.MessageApp.Digest;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Message flows, on an 80 ms round trip in virtual time. */
class MessagesTest {
    private static final FlowSpec RELIABLE = FlowSpec.messages();
    private static final FlowSpec DATAGRAMS = RELIABLE.unreliable().unordered();

    private final Pair pair = new Pair(1);
    private final Simulator sim = pair.sim;
    private MessageApp writer;
    private MessageApp reader;

    static Stream<FlowSpec> deliveries() {
        return Stream.of(RELIABLE, RELIABLE.unordered(), RELIABLE.unreliable(), DATAGRAMS);
    }

    @Test
    void theAcceptorSeesTheWholeSpec() {
        Origin origin = new Origin(new InetSocketAddress("192.0.2.1", 5), new InetSocketAddress("2001:db8::1", 53));
        FlowSpec spec =
                DATAGRAMS.latestWins().withTimeToLive(Duration.ofMillis(1500)).withOrigin(origin);

        open(spec.withPriority(Priority.LOW).withWeight(7));

        assertThat(reader.flow.spec()).isEqualTo(spec.withPriority(Priority.LOW).withWeight(7));
    }

    @ParameterizedTest
    @MethodSource("deliveries")
    void boundariesAreKeptFromNothingToTheLimit(FlowSpec spec) {
        open(spec);
        IntStream.concat(IntStream.of(0, 1, 0, 0, 16_384, 65_536, MAX_MESSAGE_BYTES, 0), IntStream.range(1100, 1500))
                .forEach(size -> {
                    writer.writeMessage(size);
                    sim.run(size > 1500 ? ms(500) : ms(5));
                });

        assertThat(reader.readFinished).as("an empty message is not the end").isFalse();
        end();
        assertThat(reader.receivedMessages).isEqualTo(writer.writtenMessages);
    }

    @Test
    void aMessageOverTheLimitIsAnErrorThatLeavesTheFlowWorking() {
        open(RELIABLE);

        assertThatIllegalArgumentException().isThrownBy(() -> writer.writeMessage(MAX_MESSAGE_BYTES + 1));

        Digest next = writer.writeMessage(10);
        end();
        assertThat(reader.receivedMessages).containsExactly(next);
    }

    @ParameterizedTest
    @MethodSource("deliveries")
    void underLossAMessageArrivesWholeOrNotAtAll(FlowSpec spec) {
        open(spec);
        pair.network(lane -> {
            lane.loss = 0.05;
            lane.jitterNs = ms(3);
            lane.duplicate = 0.05;
        });
        writer.sizes = () -> sim.random.nextInt(8000);

        writer.send(3_000_000);
        end();

        reader.assertReceivedOnlyFrom(writer);
        assertThat(writer.flow.droppedMessages()).isZero();
        if (spec.isReliable()) {
            assertThat(reader.receivedMessages).hasSameSizeAs(writer.writtenMessages);
        } else {
            assertThat(reader.receivedMessages.size())
                    .isBetween(writer.writtenMessages.size() / 4, writer.writtenMessages.size() * 9 / 10);
        }
    }

    @ParameterizedTest
    @MethodSource("deliveries")
    void onlyAReliableOrderedFlowWaitsForALostMessage(FlowSpec spec) {
        open(spec);
        Digest lost = postIntoOutage(100);
        Digest next = writer.writeMessage(100);

        sim.run(ms(45));
        assertThat(reader.receivedMessages).isEqualTo(spec.equals(RELIABLE) ? List.of() : List.of(next));

        end();
        List<Digest> repaired = spec.isOrdered() ? List.of(lost, next) : List.of(next, lost);
        assertThat(reader.receivedMessages).isEqualTo(spec.isReliable() ? repaired : List.of(next));
    }

    @Test
    void messagesThatOvertakeTheRequestWaitForIt() {
        pair.connect().sim.run(seconds(1));
        writer = pair.openMessages(DATAGRAMS);
        postIntoOutage(100);
        Digest next = writer.writeMessage(100);
        reader = (MessageApp) pair.far(0);

        end();
        assertThat(reader.receivedMessages).containsExactly(next);
    }

    @Test
    void datagramsThatFitInAPacketAreLostNoMoreOftenThanPackets() {
        open(DATAGRAMS);
        pair.wan.up.loss = 0.1;

        for (int burst = 0; burst < 1000; burst++) {
            writer.send(5 * 1000);
            sim.run(ms(10));
        }
        end();

        assertThat(reader.receivedMessages.size()).isBetween(4400, 4600);
    }

    @Test
    void aStalledReaderHoldsBackAReliableWriter() {
        open(RELIABLE);
        reader.pause();
        writer.sizes = () -> MAX_MESSAGE_BYTES;

        writer.send(50L * MAX_MESSAGE_BYTES);
        sim.run(seconds(5));

        assertThat(writer.flow.writableBytes()).isZero();
        assertThat(writer.flow.sendLimit()).isEqualTo(Limit.RECEIVER);
        assertThat(pair.core.budget().usedBytes()).isBetween(128L << 10, 1L << 20);
        reader.resume();
        end();
        assertThat(reader.receivedMessages).hasSize(50).isEqualTo(writer.writtenMessages);
    }

    @Test
    void anUnreliableWriterIsToldOfEachMessageThatFindsNoRoom() {
        open(DATAGRAMS);
        reader.pause();

        for (int i = 0; i < 5000; i++) {
            writer.writeMessage(i % 2 * 1000);
            sim.run(ms(1));
        }
        reader.resume();
        end();

        assertThat(writer.flow.droppedMessages()).isGreaterThan(4000).isEqualTo(5000 - reader.receivedMessages.size());
    }

    @Test
    void emptyMessagesUseCreditToo() {
        open(RELIABLE);
        reader.pause();

        for (int i = 0; i < 100_000 && writer.flow.writableBytes() > 0; i++) {
            writer.writeMessage(0);
        }

        assertThat(writer.writtenMessages).hasSize(1024);
    }

    @Test
    void theLargestMessagesPassTheSmallestWindow() {
        pair.core.budgetBytes = 4 << 20;
        pair.core.serve("stalled", flow -> new App(sim, flow).pause());
        open(RELIABLE);
        for (int i = 0; i < 22; i++) {
            pair.open("stalled").send(128 << 10);
        }
        sim.run(seconds(3));
        assertThat(pair.core.budget().usedBytes()).isGreaterThan(pair.core.budgetBytes / 8 * 5);
        writer.sizes = () -> MAX_MESSAGE_BYTES;

        writer.send(20L * MAX_MESSAGE_BYTES);

        sim.runUntil("all have arrived", seconds(10), () -> reader.receivedMessages.size() == 20);
        assertThat(reader.receivedMessages).isEqualTo(writer.writtenMessages);
    }

    @ParameterizedTest
    @MethodSource("deliveries")
    void theWindowGrowsToFillALongLink(FlowSpec spec) {
        open(spec);
        writer.sizes = () -> 1400;
        writer.send(Long.MAX_VALUE);
        sim.run(seconds(2));

        assertThat(pair.mbit(reader, seconds(2))).isGreaterThan(85);
    }

    @Test
    void aLostMessageIsRepairedOnlyWithinItsTimeToLive() {
        open(RELIABLE.withTimeToLive(Duration.ofMillis(500)));
        Digest repaired = postIntoOutage(100);
        sim.run(seconds(1));

        pair.wan.up.down = true;
        writer.writeMessage(100);
        writer.writeMessage(MAX_MESSAGE_BYTES);
        sim.run(ms(600));
        pair.wan.up.down = false;
        sim.run(seconds(2));
        Digest later = writer.writeMessage(100);
        end();

        assertThat(reader.receivedMessages).containsExactly(repaired, later);
        assertThat(writer.flow.droppedMessages()).isEqualTo(2);
    }

    @Test
    void messagesThatWaitForCreditExpireOnTimeAndFreeTheirMemory() {
        open(RELIABLE.withTimeToLive(Duration.ofSeconds(2)));
        reader.pause();
        IntStream.range(0, 30).forEach(i -> writer.writeMessage(MAX_MESSAGE_BYTES));

        sim.run(ms(1999));
        assertThat(writer.flow.droppedMessages()).isZero();
        sim.run(ms(2));
        assertThat(writer.flow.droppedMessages()).isGreaterThan(20);
        assertThat(pair.edge.budget().usedBytes()).isZero();

        reader.resume();
        end();
        assertThat(reader.receivedMessages)
                .isEqualTo(writer.writtenMessages.subList(0, 30 - (int) writer.flow.droppedMessages()));
    }

    @Test
    void latestWinsReplacesOnlyMessagesThatAreWhollyUnsent() {
        pair.network(lane -> lane.mbit = 2);
        open(RELIABLE.latestWins());
        Digest begun = writer.writeMessage(MAX_MESSAGE_BYTES);
        sim.run(ms(1));

        IntStream.range(0, 100).forEach(i -> writer.writeMessage(MAX_MESSAGE_BYTES));
        assertThat(writer.flow.writableBytes()).isPositive();
        assertThat(pair.edge.budget().usedBytes()).isLessThan(3L * MAX_MESSAGE_BYTES);
        Digest latest = writer.writeMessage(5);
        end();

        assertThat(reader.receivedMessages).containsExactly(begun, latest);
        assertThat(writer.flow.droppedMessages()).isEqualTo(100);
    }

    @Test
    void anAbortInTheMiddleOfAMessageDeliversNoneOfIt() {
        pair.network(lane -> lane.mbit = 2);
        open(RELIABLE);
        writer.writeMessage(MAX_MESSAGE_BYTES);
        sim.run(ms(100));
        assertThat(pair.core.budget().usedBytes()).isPositive();

        writer.abort();

        pair.assertReleased();
        assertThat(reader.receivedMessages).isEmpty();
        assertThat(reader.aborted).isEqualTo(Reason.RESET);
        assertThat(reader.readFinished).isFalse();
    }

    private void open(FlowSpec spec) {
        writer = pair.connect().openMessages(spec);
        reader = (MessageApp) pair.far(0);
        sim.run(seconds(1));
    }

    private Digest postIntoOutage(int size) {
        pair.wan.up.down = true;
        Digest digest = writer.writeMessage(size);
        sim.run(ms(1));
        pair.wan.up.down = false;
        return digest;
    }

    private void end() {
        writer.finish();
        reader.finish();
        sim.runUntil("both ends close", seconds(60), () -> writer.closed && reader.closed);
        pair.assertReleased();
    }
}
