package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.node.LocalService;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Opening streams, carrying bytes and ending them, on an 80 ms round trip. */
class StreamsTest {
    private final Pair pair = new Pair(1);

    @Test
    void theFirstBytesTravelWithTheRequest() {
        pair.connect();
        assertThat(pair.open("echo").roundTrip(200)).isLessThan(ms(82));
    }

    @Test
    void theServiceMaySendFirst() {
        pair.onAccept = app -> app.send(11);
        App client = pair.connect().open("app");
        pair.sim.runUntil("the greeting", ms(82), () -> client.received == 11);
        assertThat(client.accepted).isTrue();
    }

    @Test
    void theSideThatWasDialledOpensFlowsToo() {
        App client = pair.connect().open(pair.core, "echo").send(100_000).finish();
        pair.sim.runUntil("the end", seconds(2), () -> client.closed);
        assertThat(client.received).isEqualTo(100_000);
        pair.assertReleased();
    }

    @ParameterizedTest
    @CsvSource({"100, 256", "10000, 1024"})
    void aWriterMayQueueMoreOnAFasterLink(double mbit, int kib) {
        pair.wan.link.shape(mbit, 1, 50);
        App client = pair.connect().open("app").send(40 << 20);
        App server = pair.far(0);
        pair.sim.runUntil("the upload", seconds(10), () -> server.received == 40 << 20);

        assertThat(client.flow.writableBytes()).isBetween(kib * 1024 / 2 + 1, kib * 1024);
    }

    @Test
    void aWriteFarLargerThanTheSendBuffer() {
        App client = pair.connect().open("app").force(20 << 20);
        assertThat(client.flow.writableBytes()).isZero();
        client.finish();
        App server = pair.far(0).finish();
        pair.sim.runUntil("the end", seconds(10), () -> client.closed && server.closed);
        assertThat(server.received).isEqualTo(20 << 20);
        pair.assertReleased();
    }

    @Test
    void finWaitsBehindAFullBuffer() {
        pair.onAccept = App::pause;
        pair.connect().open("app").force(1 << 20).finish();
        App server = pair.far(0);
        pair.sim.run(seconds(5));
        assertThat(server.flow.isReadFinished()).isFalse();
        server.resume();
        pair.sim.runUntil("the end", seconds(5), () -> server.readFinished);
        assertThat(server.received).isEqualTo(1 << 20);
    }

    @Test
    void aLostFinIsSentAgain() {
        App client = pair.connect().open("app").send(10);
        pair.sim.run(seconds(1.5));
        pair.wan.up.down = true;
        client.finish();
        pair.sim.run(ms(60));
        pair.wan.up.down = false;
        assertThat(pair.far(0).readFinished).isFalse();
        pair.sim.runUntil("the end", seconds(1), () -> pair.far(0).readFinished);
    }

    @Test
    void aLostCreditUpdateIsSentAgain() {
        pair.onAccept = App::pause;
        pair.connect().open("app").send(1 << 20);
        App server = pair.far(0);
        pair.sim.run(seconds(2));
        pair.wan.down.down = true;
        server.resume();
        pair.sim.run(ms(500));
        assertThat(server.received).isEqualTo(128 * 1024);
        pair.wan.down.down = false;
        pair.sim.runUntil("the rest", seconds(3), () -> server.received == 1 << 20);
    }

    @ParameterizedTest
    @ValueSource(bytes = {DatagramFormat.HELLO, DatagramFormat.WELCOME, DatagramFormat.PACKET})
    void aLostHandshakeMessageIsSentAgain(byte type) {
        int[] toDrop = {2};
        pair.network(lane -> lane.drop = datagram -> datagram[0] == type && toDrop[0]-- > 0);
        pair.connect();
        assertThat(toDrop[0]).isNegative();
        assertThat(pair.core.node().links()).hasSize(1);
        assertThat(pair.edge.link().status().overTcp()).isFalse();
    }

    @Test
    void aStalledFlowDoesNotHoldBackALiveOne() {
        pair.onAccept = App::pause;
        App stalled = pair.connect().open("app").send(Long.MAX_VALUE);
        pair.far(0);
        App live = pair.flood();
        pair.sim.run(seconds(2));
        assertThat(pair.mbit(live, seconds(2))).isGreaterThan(90);
        assertThat(stalled.written).isEqualTo(128 * 1024);
    }

    @Test
    void anAbortDropsUnreadDataAndNeverLooksLikeAnEnd() {
        pair.onAccept = App::pause;
        App client = pair.connect().open("app").send(100_000);
        App server = pair.far(0);
        pair.sim.run(seconds(1));
        client.abort();
        pair.sim.runUntil("the abort", seconds(1), server::isOver);
        server.resume();
        assertThat(server.aborted).isEqualTo(Reason.RESET);
        assertThat(server.readsWhole || server.readFinished).isFalse();
        assertThat(server.received).isZero();
        pair.assertReleased();
    }

    @Test
    void aDirectionThatEndedCleanlySurvivesAnAbort() {
        pair.onAccept = App::pause;
        pair.network(lane -> lane.loss = 0.1).connect();
        pair.open("app").force(100_000).finish().abort();
        App server = pair.far(0);
        pair.sim.runUntil("the abort", seconds(10), server::isOver);
        server.resume();
        assertThat(server.readsWhole && server.readFinished).isTrue();
        assertThat(server.received).isEqualTo(100_000);
        pair.assertReleased();
    }

    @Test
    void anAbortDoesNotWaitForeverForAReaderThatTakesNothing() {
        pair.onAccept = App::pause;
        pair.connect().open("app").force(1 << 20).finish().abort();
        App server = pair.far(0);
        assertThat(pair.sim.runUntil("the abort", seconds(70), server::isOver)).isGreaterThan(seconds(50));
        assertThat(server.readsWhole).isFalse();
        pair.assertReleased();
    }

    @Test
    void writingAfterFinishingIsAnError() {
        App client = pair.connect().open("app").finish();
        assertThatIllegalStateException().isThrownBy(() -> client.force(1));
    }

    @Test
    void keysRollOverUnderLoss() {
        pair.protect(PacketProtection.aesGcm(6));
        pair.network(lane -> {
            lane.loss = 0.1;
            lane.burst = 4;
            lane.jitterNs = ms(3);
        });
        pair.connect().open("echo").roundTrip(3 << 20);
        pair.sim.run(seconds(1));
        assertThat(pair.edge.link().status().traffic().packetsSent()).isGreaterThan(30 << 6);
    }

    @Test
    void aRefusalCarriesItsReason() {
        pair.core.services.add(new LocalService("secret", peer -> false, flow -> flow.abort(Reason.RESET)));
        pair.core.serve("broken", flow -> flow.abort(Reason.UNREACHABLE));
        pair.connect();
        App secret = pair.open("secret").send(10);
        App missing = pair.open("missing").send(10);
        App broken = pair.open("broken").send(10).finish();
        pair.assertReleased();
        assertThat(pair.edge.link().services()).contains("broken").doesNotContain("secret");
        assertThat(secret.aborted).isEqualTo(Reason.NOT_ALLOWED);
        assertThat(missing.aborted).isEqualTo(Reason.NOT_OFFERED);
        assertThat(broken.aborted).isEqualTo(Reason.UNREACHABLE);
        assertThat(secret.accepted || missing.accepted || broken.accepted).isFalse();
    }

    @Test
    void aHandlerThatThrowsLosesOnlyItsFlow() {
        pair.core.serve("faulty", flow -> {
            throw new IllegalStateException("thrown by this test");
        });
        App faulty = pair.connect().open("faulty");
        pair.open("echo").roundTrip(10_000);
        assertThat(faulty.aborted).isEqualTo(Reason.RESET);
    }

    @Test
    void aLongListOfServicesAndItsChangesArriveUnderLoss() {
        for (int i = 0; i < 1000; i++) {
            pair.core.serve("s".repeat(200) + i, flow -> flow.abort(Reason.RESET));
        }
        pair.network(lane -> lane.loss = 0.2).connect();
        assertThat(pair.edge.link().services()).hasSize(1003);
        pair.core.node().setOffered("echo", false);
        pair.sim.runUntil(
                "the change", seconds(20), () -> pair.edge.link().services().size() == 1002);
        assertThat(pair.edge.link().services()).doesNotContain("echo");
    }
}
