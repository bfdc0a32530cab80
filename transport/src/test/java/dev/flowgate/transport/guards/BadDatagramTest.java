package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.sim.Lane;
import dev.flowgate.transport.sim.Simulator;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Forged and replayed datagrams change nothing, are counted, and get no answer larger than themselves. */
class BadDatagramTest {
    private final GuardFixture fixture = new GuardFixture();
    private final Simulator sim = fixture.sim;

    @Test
    void garbageOfEveryTypeAndSizeIsCounted() {
        fixture.connect();
        RawSocket socket = fixture.socket(1000);
        int[] sizes = {
            0, 1, 4, 5, 17, 27, 28, 33, 129, 1199, 1200, 1201, DatagramFormat.MAX_BYTES, DatagramFormat.MAX_BYTES + 1
        };
        for (int type = 0; type < 256; type++) {
            for (int size : sizes) {
                byte[] garbage = new byte[size];
                sim.random.nextBytes(garbage);
                Arrays.fill(garbage, 0, Math.min(1, size), (byte) type);
                assertRejected(socket, garbage);
            }
        }
        assertThat(fixture.core.node().links()).hasSize(1);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void aTruncatedOrAlteredCopyDoesNotBlockTheRealPacket() {
        ScriptedPeer rogue = fixture.connect().rogue();
        byte[] packet = rogue.packetOf(new Frame.Open(0, "sink", FlowSpec.stream()));
        for (int length = 0; length < packet.length; length++) {
            assertRejected(rogue.socket, Arrays.copyOf(packet, length));
        }
        assertRejected(rogue.socket, Arrays.copyOf(packet, packet.length + 1));
        for (int bit = 0; bit < 8 * packet.length; bit++) {
            assertRejected(rogue.socket, flipped(packet, bit));
        }
        sim.run(ms(10));
        assertThat(fixture.pair.accepted).isEmpty();

        rogue.socket.inject(packet);
        sim.run(ms(10));
        assertThat(fixture.pair.accepted).hasSize(1);
    }

    @Test
    void aRecordedConversationPlayedAgainFromElsewhereGetsNoAnswer() {
        List<byte[]> recorded = record(fixture.pair.wan.up, DatagramFormat.PACKET);
        fixture.connect().pair.open("sink").send(100_000);
        sim.run(seconds(2));
        recorded.removeIf(packet -> packet.length > 1472); // size probes, which never arrived
        List<byte[]> packets = List.copyOf(recorded);
        sim.run(ms(100));

        for (RawSocket socket : List.of(fixture.socket(1000), fixture.socket(1001))) {
            long before = fixture.rejected(Rejection.REPLAYED);
            packets.forEach(socket::inject);
            sim.run(seconds(1));
            assertThat(fixture.rejected(Rejection.REPLAYED) - before).isEqualTo(packets.size());
            assertThat(socket.received).isEmpty();
        }
        assertThat(fixture.pair.accepted)
                .singleElement()
                .extracting(app -> app.received)
                .isEqualTo(100_000L);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void aPacketOlderThanTheReplayWindowIsDropped() {
        ScriptedPeer rogue = fixture.connect().rogue();
        byte[] late = rogue.packetOf(new Frame.Close(false));
        rogue.nextNumber += 100_000;
        rogue.send(new Frame.Ping());

        rogue.socket.inject(late);

        assertThat(fixture.rejected(Rejection.REPLAYED)).isOne();
        assertThat(fixture.rogueLinks()).hasSize(1);
    }

    @Test
    void packetsReflectedToTheirSenderAreRejected() {
        List<byte[]> recorded = record(fixture.pair.wan.down, DatagramFormat.PACKET);
        fixture.connect().pair.open("echo").roundTrip(100_000);
        RawSocket reflector =
                fixture.socket(fixture.core.link().address().remote().getPort());

        assertThat(List.copyOf(recorded)).isNotEmpty().allSatisfy(packet -> assertRejected(reflector, packet));
        fixture.assertEdgeUnaffected();
    }

    @Test
    void aTruncatedOrAlteredHelloIsNotAnswered() {
        fixture.connect();
        RawSocket socket = fixture.socket(1000);
        byte[] hello = fixture.hello().datagram();
        for (int at = 0; at < hello.length; at++) {
            assertRejected(socket, Arrays.copyOf(hello, at));
        }
        for (int at = 0; at < hello.length - Mac16.BYTES; at++) { // the rest is the place for a cookie
            assertRejected(socket, flipped(hello, 8 * at + at % 8));
        }
        assertThat(socket.received).isEmpty();
    }

    @Test
    void aHelloFromAnUnknownKeyIsNotAnswered() {
        fixture.connect();
        RawSocket socket = fixture.socket(1000);

        socket.inject(
                ScriptedPeer.hello(sim, PrivateKey.generate(), fixture.core).datagram());

        assertThat(fixture.rejected(Rejection.REFUSED)).isOne();
        assertThat(socket.received).isEmpty();
    }

    @Test
    void aReplayedHandshakeMakesNoLinkAndOpensNoFlow() {
        List<byte[]> hellos = record(fixture.pair.wan.up, DatagramFormat.HELLO);
        fixture.connect();
        List<byte[]> packets = record(fixture.pair.wan.up, DatagramFormat.PACKET);
        fixture.pair.open("sink").send(10);
        fixture.pair.far(0);
        RawSocket socket = fixture.socket(1000);

        socket.inject(hellos.get(0));
        sim.run(ms(1));
        assertThat(socket.receivedBytes).isBetween(1L, socket.sentBytes);
        assertThat(fixture.core.node().links()).singleElement().matches(Link::isResponsive);

        byte[] first = packets.get(0);
        fixture.assertEdgeUnaffected();
        fixture.pair.edge.kill();
        fixture.core.start();
        socket.inject(hellos.get(0));
        socket.inject(first);
        sim.run(seconds(30));
        assertThat(fixture.core.node().links()).isEmpty();
        assertThat(fixture.pair.accepted).hasSize(1);
    }

    @Test
    void aHalfOpenLinkThatIsNotConfirmedExpires() {
        fixture.connect();
        ScriptedPeer rogue = new ScriptedPeer(fixture.hello(), fixture.socket(1000));
        sim.run(seconds(11));

        rogue.send(new Frame.Ping());

        assertThat(fixture.rejected(Rejection.UNKNOWN_LINK)).isOne();
        assertThat(fixture.rogueLinks()).isEmpty();
    }

    @Test
    void hintsAreLimitedInRate() {
        fixture.connect();
        RawSocket socket = fixture.socket(1000);
        byte[] packet = new byte[100];
        packet[0] = DatagramFormat.PACKET;

        IntStream.range(0, 10_000).forEach(i -> socket.inject(packet));

        assertThat(socket.received).hasSizeBetween(1, 200);
        assertThat(fixture.rejected(Rejection.UNKNOWN_LINK)).isEqualTo(10_000);
    }

    @Test
    void forgedHintsCostTheDiallerOneHelloASecondAndNotItsLink() {
        fixture.connect();
        Link link = fixture.pair.edge.link();
        DatagramTransport toEdge = fixture.core.link().transport();
        List<byte[]> hellos = record(fixture.pair.wan.up, DatagramFormat.HELLO);

        for (int i = 0; i < 500; i++) {
            toEdge.send(DatagramFormat.hint(link.id()));
            sim.run(ms(10));
        }

        assertThat(hellos).hasSizeBetween(1, 5);
        assertThat(fixture.pair.edge.node().links()).containsExactly(link);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void aDiallerCountsGarbageAndReplays() {
        List<byte[]> welcomes = record(fixture.pair.wan.down, DatagramFormat.WELCOME);
        fixture.connect();
        DatagramTransport toEdge = fixture.core.link().transport();
        toEdge.send(welcomes.get(0));
        for (int i = 0; i < 600; i++) {
            byte[] garbage = new byte[1 + sim.random.nextInt(200)];
            sim.random.nextBytes(garbage);
            garbage[0] = (byte) (i % 7);
            toEdge.send(garbage);
        }
        sim.run(seconds(1));

        assertThat(fixture.pair.edge.rejected()).isEqualTo(601);
        fixture.assertEdgeUnaffected();
    }

    @Test
    void anAlteredWelcomeLeavesTheHandshakeWaitingForTheRealOne() throws Exception {
        fixture.connect();
        InitiatorHandshake hello = fixture.hello();
        RawSocket socket = fixture.socket(1000);
        socket.inject(hello.datagram());
        byte[] welcome = socket.lastReceived();

        for (int at = 1 + Mac16.BYTES; at < welcome.length; at += 5) {
            byte[] altered = flipped(welcome, 8 * at);
            int cut = at;
            assertThatThrownBy(() -> hello.onWelcome(altered, altered.length, PacketProtection.AES_GCM))
                    .isInstanceOf(GeneralSecurityException.class);
            assertThatThrownBy(() -> hello.onWelcome(welcome, cut, PacketProtection.AES_GCM))
                    .isInstanceOf(GeneralSecurityException.class);
        }
        assertThat(hello.onWelcome(welcome, welcome.length, PacketProtection.AES_GCM)
                        .linkId())
                .isNotZero();
    }

    private void assertRejected(RawSocket from, byte[] datagram) {
        long rejected = fixture.core.rejected();
        long receivedBytes = from.receivedBytes;
        from.inject(datagram);
        assertThat(fixture.core.rejected()).isEqualTo(rejected + 1);
        assertThat(from.receivedBytes - receivedBytes).isLessThanOrEqualTo(datagram.length);
    }

    private static List<byte[]> record(Lane lane, byte type) {
        List<byte[]> recorded = new ArrayList<>();
        lane.drop = datagram -> {
            if (datagram[0] == type) {
                recorded.add(datagram.clone());
            }
            return false;
        };
        return recorded;
    }

    private static byte[] flipped(byte[] datagram, int bit) {
        byte[] copy = datagram.clone();
        copy[bit / 8] ^= (byte) (1 << bit % 8);
        return copy;
    }
}
