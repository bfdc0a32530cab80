package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Simulator;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A peer that sets no feature bit would close its link on any frame of an extension, so it must be sent none. */
class OlderPeerTest {
    private final GuardFixture fixture = new GuardFixture();
    private final Simulator sim = fixture.sim;
    private ScriptedPeer older;
    private Link link;

    @BeforeEach
    void connect() {
        fixture.rogueFeatures = 0;
        older = fixture.connect().rogue();
        link = fixture.rogueLinks().get(0);
    }

    @Test
    void itIsAskedForAPlainStreamWhosePriorityHoldsOnThisSide() {
        InetSocketAddress client = new InetSocketAddress("192.0.2.1", 1);
        FlowSpec spec = FlowSpec.stream().withPriority(Priority.HIGH).withOrigin(new Origin(client, client));

        App app = new App(sim, link.open("old", spec)).send(100_000);
        sim.run(ms(10));

        assertThat(app.flow.spec()).isEqualTo(spec);
        assertThat(older.received(Frame.Open.class)).containsOnly(new Frame.Open(1, "old", FlowSpec.stream()));
        assertThat(older.received(Frame.Data.class)).isNotEmpty().noneMatch(Frame.Data::more);
    }

    @Test
    void itsFlowsAreAcceptedWithoutAPriority() {
        fixture.pair.onAccept = app -> app.flow.accept(Priority.LOW, 9);

        older.send(new Frame.Open(0, "app", FlowSpec.stream()));
        sim.run(ms(10));

        assertThat(older.received(Frame.OfFlow.class)).containsOnly(new Frame.Accept(0));
        assertThat(fixture.pair.far(0).flow.spec().priority()).isEqualTo(Priority.LOW);
    }

    @Test
    void noMessageFlowIsOpenedToItOrByIt() {
        assertThat(link.open("old", FlowSpec.messages())).isNull();

        older.send(new Frame.Open(0, "app", FlowSpec.messages()));

        assertThat(older.received()).contains(new Frame.Close(true));
    }

    @Test
    void aDrainWithdrawsItsServicesAndWaitsForItsFlows() {
        fixture.assertReleased();
        CompletableFuture<Void> drained = fixture.core.drain();
        sim.run(ms(1));
        older.send(new Frame.Open(0, "app", FlowSpec.stream())); // it was on its way
        answerFor(5000);
        assertThat(older.received()).contains(new Frame.Service(2, 0, "")).noneMatch(Frame.Drain.class::isInstance);
        assertThat(drained).isNotDone();

        fixture.pair.far(0).abort();
        answerFor(2500);

        assertThat(older.received()).contains(new Frame.Close(false));
        assertThat(fixture.rogueLinks()).isEmpty();
    }

    private void answerFor(int milliseconds) {
        for (int passed = 0; passed < milliseconds; passed += 10) {
            sim.run(ms(10));
            older.acknowledge();
        }
    }
}
