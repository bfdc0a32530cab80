package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Rejection;
import java.util.ArrayList;
import java.util.List;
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
}
