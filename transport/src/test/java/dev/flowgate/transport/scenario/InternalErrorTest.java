package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;

/** Exceptions from a handler or from the endpoint itself, in the middle of a poll. */
class InternalErrorTest {
    private final Pair pair = new Pair(1).connect();

    @Test
    void aHandlerThatThrowsIsToldOfTheResetAndTheLinkGoesOn() {
        App bystander = pair.open("echo");
        App buggy = pair.open("echo");
        App starved = pair.open("echo");
        buggy.onRead = () -> {
            throw new IllegalStateException("thrown by this test");
        };
        starved.onRead = () -> {
            throw new OutOfMemoryError("thrown by this test");
        };

        buggy.send(10);
        starved.send(10);
        pair.sim.run(seconds(5));

        assertThat(buggy.aborted).isEqualTo(Reason.RESET);
        assertThat(starved.aborted).isEqualTo(Reason.RESET);
        bystander.roundTrip(1000);
    }

    @Test
    void aLinkThatFailsWhileItSendsResetsItsFlowsAndIsDialledAgain() {
        App client = pair.open("echo");
        client.roundTrip(1000);
        RuntimeException fault = new IllegalStateException("a bug");
        pair.wan.up.drop = first -> {
            pair.wan.up.drop = later -> false;
            throw fault;
        };

        client.send(20_000);
        assertThatThrownBy(() -> pair.sim.run(seconds(1))).isSameAs(fault);
        pair.sim.run(seconds(30));

        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        pair.assertReleased();
        pair.open("echo").roundTrip(1000);
    }
}
