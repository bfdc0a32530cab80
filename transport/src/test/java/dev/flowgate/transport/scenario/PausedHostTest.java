package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Host;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A host whose process does not run for a while, as under a CPU limit, in a debugger or on a suspended machine. */
class PausedHostTest {
    private final Pair pair = new Pair(1).network(lane -> lane.mbit = 20);

    @ParameterizedTest(name = "over {0}, the sender is paused: {1}")
    @CsvSource({"UDP, true", "UDP, false", "TCP, true", "TCP, false"})
    void aTransferOutlastsAMinutesPause(PathChoice paths, boolean senderPauses) {
        pair.paths = paths;
        App receiver = pair.connect().flood();
        pair.sim.run(seconds(2));

        (senderPauses ? pair.edge : pair.core).host.pause(seconds(60));
        pair.sim.run(seconds(1));
        assertThat(pair.mbit(receiver, seconds(58))).isZero();
        pair.sim.run(seconds(5));

        assertThat(pair.mbit(receiver, seconds(2))).isGreaterThan(17);
        assertThat(pair.core.node().links()).hasSize(1);
    }

    @Test
    void whatOverflowsTheSocketBufferInShortPausesIsRepaired() {
        Host host = pair.connect().core.host;
        host.udpBufferBytes = 30_000;
        pair.sim.every(ms(100), () -> host.pause(ms(50)));

        assertThat(pair.open("echo").roundTrip(2 << 20)).isLessThan(seconds(20));
        assertThat(host.udpBufferOverflows).isPositive();
    }

    @Test
    void aPauseBeyondTheResumeTimeoutResetsFlowsAndThenANewLinkIsMade() {
        pair.edge.resumeTimeoutNs = seconds(20);
        pair.core.resumeTimeoutNs = seconds(20);
        App client = pair.connect().open("app");
        App server = pair.far(0);

        pair.edge.host.pause(seconds(60));
        pair.sim.run(seconds(59));
        assertThat(server.aborted).isEqualTo(Reason.LINK_LOST);
        assertThat(client.isOver()).isFalse();
        pair.sim.run(seconds(10));

        assertThat(client.aborted).isEqualTo(Reason.LINK_LOST);
        pair.assertReleased();
        pair.open("echo").roundTrip(1000);
    }

    @ParameterizedTest(name = "for {0} ms of every 100")
    @ValueSource(ints = {30, 40, 50})
    void aSenderThatIsPausedAgainAndAgainKeepsItsRate(int pauseMs) {
        App receiver = pair.connect().flood();
        pair.sim.every(ms(100), () -> pair.edge.host.pause(ms(pauseMs)));
        pair.sim.run(seconds(5));

        assertThat(pair.mbit(receiver, seconds(5))).isGreaterThan(17);
    }
}
