package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What both ends of a flow report about it: what limits its rate, and where it came from. */
class FlowDiagnosticsTest {
    private final Pair pair = new Pair(1).connect();

    private void assertBothSee(App writer, App reader, Limit limit) {
        pair.sim.run(seconds(3));
        for (int sample = 0; sample < 20; sample++) {
            pair.sim.run(ms(37));
            assertThat(writer.flow.sendLimit()).isEqualTo(limit);
            assertThat(reader.flow.receiveLimit()).isEqualTo(limit);
        }
    }

    @Test
    void bothEndsNameTheLimit() {
        App writer = pair.open("sink").send(1000);
        App reader = pair.far(0);
        assertBothSee(writer, reader, Limit.SENDER);

        writer.send(100_000_000).finish();
        assertBothSee(writer, reader, Limit.NETWORK);

        reader.pause();
        assertBothSee(writer, reader, Limit.RECEIVER);

        reader.resume();
        pair.sim.runUntil("the end", seconds(60), () -> reader.readFinished);
        assertBothSee(writer, reader, Limit.ENDED);
    }

    @Test
    void underLossASlowWriterIsStillTheLimitAndAFastOneIsNot() {
        App writer = pair.open("sink").send(1000);
        App reader = pair.far(0);
        pair.network(lane -> lane.loss = 0.05);
        List<Limit> seen = new ArrayList<>();
        for (int sample = 0; sample < 200; sample++) {
            writer.send(10_000);
            pair.sim.run(ms(100));
            seen.add(writer.flow.sendLimit());
            seen.add(reader.flow.receiveLimit());
        }
        assertThat(Collections.frequency(seen, Limit.SENDER)).isGreaterThan(seen.size() * 9 / 10);

        writer.send(100_000_000);
        assertBothSee(writer, reader, Limit.NETWORK);
    }

    @Test
    void theAcceptorSeesTheOrigin() {
        Origin origin =
                new Origin(new InetSocketAddress("2001:db8::7", 65_535), new InetSocketAddress("192.0.2.1", 80));

        new App(pair.sim, pair.edge.link().open("app", FlowSpec.stream().withOrigin(origin)));

        assertThat(pair.far(0).flow.spec().origin()).isEqualTo(origin);
    }
}
