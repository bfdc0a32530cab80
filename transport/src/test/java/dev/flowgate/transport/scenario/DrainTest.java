package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One side shuts down in good order. */
class DrainTest {
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void openFlowsFinishAndThenTheLinkCloses(boolean diallerDrains) {
        Pair pair = new Pair(1).network(lane -> lane.loss = 0.1).connect();
        App client = pair.open("echo").send(5_000_000).finish();

        CompletableFuture<Void> drained = (diallerDrains ? pair.edge : pair.core).drain();
        pair.sim.runUntil(
                "both sides know",
                seconds(2),
                () -> pair.edge.link().isDraining() && pair.core.link().isDraining());

        assertThat(pair.edge.link().open("echo", FlowSpec.stream())).isNull();
        assertThat(pair.core.link().open("echo", FlowSpec.stream())).isNull();
        assertThat(drained).isNotDone();
        pair.sim.runUntil("the drain", seconds(30), drained::isDone);
        assertThat(client.closed).isTrue();
        assertThat(client.received).isEqualTo(5_000_000);
        pair.assertReleased();
    }

    /** The far ends read late, so each side in turn is the last to be done. */
    @Test
    void noFlowFailsWhateverCrossesTheAnnouncement() {
        for (int seed = 0; seed < 100; seed++) {
            Pair pair = new Pair(seed).connect().network(lane -> lane.loss = 0.2);
            List<App> apps = new ArrayList<>();
            pair.onAccept = app -> {
                app.pause().send(3000).finish();
                pair.sim.after(ms(pair.sim.random.nextInt(500)), app::resume);
            };
            for (Site site : List.of(pair.edge, pair.core)) {
                Link link = site.link();
                for (int i = 0; i < 2; i++) {
                    pair.sim.after(ms(pair.sim.random.nextInt(150)), () -> {
                        Flow flow = link.open("app", FlowSpec.stream());
                        if (flow != null) {
                            apps.add(new App(pair.sim, flow).send(3000).finish());
                        }
                    });
                }
            }
            pair.sim.run(ms(20));

            CompletableFuture<Void> drained = (seed % 2 == 0 ? pair.edge : pair.core).drain();
            pair.sim.runUntil("the drain", seconds(60), drained::isDone);

            assertThat(pair.accepted).as("seed %d", seed).hasSameSizeAs(apps);
            apps.addAll(pair.accepted);
            assertThat(apps).as("seed %d", seed).allMatch(app -> app.closed && app.received == 3000);
        }
    }

    @Test
    void aSilentLinkWithoutFlowsIsNotWaitedFor() {
        Pair pair = new Pair(1).connect().network(lane -> lane.down = true);

        CompletableFuture<Void> drained = pair.core.drain();

        pair.sim.runUntil("the drain", seconds(3), drained::isDone);
        assertThat(pair.core.node().links()).isEmpty();
    }

    @Test
    void aDrainingInstanceGetsNoNewLinkAndItsSuccessorDoes() {
        Pair pair = new Pair(1).connect();
        pair.core.drain();
        pair.sim.run(seconds(10));

        assertThat(pair.core.node().links()).isEmpty();
        assertThat(pair.edge.state()).isEqualTo(State.CONNECTING);
        assertThat(pair.edge.node().peers().get(0).reason()).contains("is shutting down");

        pair.core.start();
        pair.sim.runUntil("a new link", seconds(4), pair.edge::isUp);
    }
}
