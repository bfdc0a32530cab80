package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Classes and weights on a full link, in virtual time. */
class PrioritiesTest {
    private static final FlowSpec NORMAL = FlowSpec.stream();
    private static final FlowSpec HIGH = NORMAL.withPriority(Priority.HIGH);
    private static final FlowSpec LOW = NORMAL.withPriority(Priority.LOW);

    private final Pair pair = new Pair(1);
    private final Simulator sim = pair.sim;

    @ParameterizedTest(name = "weight {0}, {1} Mbit/s, {2} ms each way, loss {3}")
    @CsvSource({"3, 100, 40, 0", "3, 100, 40, 0.02", "3, 10, 5, 0", "3, 1000, 0.5, 0", "100, 100, 5, 0"})
    void weightsShareAFullLink(int weight, double mbit, double delayMs, double loss) {
        pair.network(lane -> {
            lane.mbit = mbit;
            lane.delayNs = ms(delayMs);
            lane.loss = loss;
        });
        pair.connect();

        double[] rates = mbit(seconds(400 / mbit), List.of(pair.flood(NORMAL), pair.flood(NORMAL.withWeight(weight))));

        assertThat(rates[1] / rates[0]).isCloseTo(weight, withinPercentage(10));
        assertThat(rates[0] + rates[1]).isGreaterThan(0.85 * mbit);
    }

    @Test
    void weightsHoldAmongManyFlowsOfBothKinds() {
        pair.connect();
        List<App> readers = IntStream.range(0, 20)
                .mapToObj(i -> (i < 10 ? NORMAL : FlowSpec.messages()).withWeight(1 + i % 2 * 2))
                .map(pair::flood)
                .toList();

        double[] rates = mbit(seconds(4), readers);

        for (int i = 0; i < rates.length; i++) {
            assertThat(rates[i] / rates[0]).isCloseTo(1 + i % 2 * 2, withinPercentage(10));
        }
    }

    @Test
    void aClassSendsOnlyWhileThoseAboveItHaveNothing() {
        pair.connect();
        List<App> readers = Stream.of(LOW.withWeight(100), NORMAL.withWeight(100), HIGH)
                .map(pair::flood)
                .toList();

        for (int top = 2; top >= 0; top--) {
            double[] rates = mbit(seconds(2), readers);
            assertThat(rates[top]).isGreaterThan(85);
            assertThat(rates[0] + rates[1] + rates[2] - rates[top]).isLessThan(0.1);
            readers.get(top).abort();
        }
    }

    /** A request of that size is not sparse, so only its class can put it first. */
    @Test
    void aHighEchoBesideFiftyBulkFlowsStaysNearTheRoundTrip() {
        pair.network(lane -> lane.queueNs = ms(300)).connect();
        for (int i = 0; i < 50; i++) {
            pair.flood();
        }
        sim.run(seconds(2));

        long[] high = roundTrips(pair.open(pair.edge, "echo", HIGH));
        long[] normal = roundTrips(pair.open(pair.edge, "echo", NORMAL));

        assertThat(high[20]).as("the median").isLessThan(ms(95));
        assertThat(high[39]).as("the worst").isLessThan(ms(125));
        assertThat(normal[20]).as("the median without priority").isGreaterThan(ms(140));
    }

    @Test
    void theControlFramesOfAStarvedFlowStillPass() {
        pair.connect().flood(HIGH);
        sim.run(seconds(2));

        App starved = pair.open(pair.edge, "nothing", LOW).send(1000);

        assertThat(sim.runUntil("the refusal", seconds(1), starved::isOver)).isLessThan(ms(125));
        assertThat(starved.aborted).isEqualTo(Reason.NOT_OFFERED);
    }

    @Test
    void aStarvedFlowThatFinishedBeforeItsAbortIsStillDeliveredWhole() {
        App hog = pair.network(lane -> lane.mbit = 1).connect().flood(HIGH);
        sim.run(seconds(5));
        pair.open(pair.edge, "app", LOW).send(1000).finish().abort();
        App server = pair.far(1);
        sim.run(seconds(100));
        assertThat(server.received).isZero();

        hog.abort();

        sim.runUntil("the abort", seconds(5), server::isOver);
        assertThat(server.readsWhole).isTrue();
        assertThat(server.received).isEqualTo(1000);
    }

    @Test
    void theAcceptorRaisesAFlowWhoseDataIsAlreadyWaiting() {
        pair.onAccept = app -> app.flow.accept(Priority.HIGH, 5);
        pair.connect().flood(NORMAL);
        sim.run(seconds(2));

        App client = pair.open(pair.edge, "app", LOW).send(100_000);
        App server = pair.far(1);

        assertThat(sim.runUntil("the data", seconds(1), () -> server.received == 100_000))
                .isLessThan(ms(125));
        assertThat(client.flow.spec()).isEqualTo(HIGH.withWeight(5)).isEqualTo(server.flow.spec());
    }

    @Test
    void theAcceptorsPriorityHoldsInBothDirections() {
        pair.onAccept = app -> {
            app.flow.accept(Priority.NORMAL, pair.accepted.size() == 1 ? 1 : 3);
            app.send(Long.MAX_VALUE);
        };
        pair.network(lane -> lane.loss = 0.02).connect();
        App greedy = pair.open(pair.edge, "app", HIGH.withWeight(100)).send(Long.MAX_VALUE);
        App greedyFar = pair.far(0);
        App modest = pair.open(pair.edge, "app", LOW).send(Long.MAX_VALUE);

        double[] rates = mbit(seconds(4), List.of(greedy, modest, greedyFar, pair.far(1)));

        assertThat(rates[1] / rates[0]).isCloseTo(3, withinPercentage(10));
        assertThat(rates[3] / rates[2]).isCloseTo(3, withinPercentage(10));
    }

    @Test
    void onlyTheAcceptorSetsThePriorityAndOnlyOnce() {
        App client = pair.connect().open("app");
        App server = pair.far(0).send(1);

        for (App app : List.of(client, server)) {
            assertThatIllegalStateException().isThrownBy(() -> app.flow.accept(Priority.HIGH, 1));
            assertThat(app.flow.spec()).isEqualTo(NORMAL);
        }
    }

    /** What each receives over that time, once the windows have grown. */
    private double[] mbit(long durationNs, List<App> readers) {
        sim.run(Math.min(durationNs, seconds(2)));
        return App.mbit(sim, readers, durationNs);
    }

    private static long[] roundTrips(App client) {
        return LongStream.generate(() -> client.roundTrip(32_000))
                .limit(40)
                .sorted()
                .toArray();
    }
}
