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
import dev.flowgate.transport.internal.wire.Datagram;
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

/** Datagrams that anyone can make or copy change nothing, are counted, and draw no larger answer. */
class BadDatagramTest {
    private final Scene scene = new Scene();
    private final Simulator sim = scene.sim;

    @Test
    void garbageOfEveryTypeAndSizeIsCounted() {
        scene.connect();
        Stranger stranger = scene.stranger(1000);
        int[] sizes = {0, 1, 4, 5, 17, 27, 28, 33, 129, 1199, 1200, 1201, Datagram.MAX_BYTES, Datagram.MAX_BYTES + 1};
        for (int type = 0; type < 256; type++) {
            for (int size : sizes) {
                byte[] garbage = new byte[size];
                sim.random.nextBytes(garbage);
                Arrays.fill(garbage, 0, Math.min(1, size), (byte) type);
                assertRejected(stranger, garbage);
            }
        }
        assertThat(scene.core.node().links()).hasSize(1);
        scene.assertEdgeUnharmed();
    }

    @Test
    void aPacketThatIsCutOrAlteredAnywhereDoesNotSpoilTheRealOne() {
        Puppet rogue = scene.connect().rogue();
        byte[] packet = rogue.packetOf(new Frame.Open(0, "sink", FlowSpec.stream()));
        for (int length = 0; length < packet.length; length++) {
            assertRejected(rogue.at, Arrays.copyOf(packet, length));
        }
        assertRejected(rogue.at, Arrays.copyOf(packet, packet.length + 1));
        for (int bit = 0; bit < 8 * packet.length; bit++) {
            assertRejected(rogue.at, flipped(packet, bit));
        }
        sim.run(ms(10));
        assertThat(scene.pair.accepted).isEmpty();

        rogue.at.say(packet);
        sim.run(ms(10));
        assertThat(scene.pair.accepted).hasSize(1);
    }

    @Test
    void aRecordedConversationPlayedAgainFromElsewhereGetsNoAnswer() {
        List<byte[]> recorded = record(scene.pair.wan.up, Datagram.PACKET);
        scene.connect().pair.open("sink").send(100_000);
        sim.run(seconds(2));
        recorded.removeIf(packet -> packet.length > 1472); // size probes, which never arrived
        List<byte[]> packets = List.copyOf(recorded);
        sim.run(ms(100));

        for (Stranger stranger : List.of(scene.stranger(1000), scene.stranger(1001))) {
            long before = scene.rejected(Rejection.REPLAYED);
            packets.forEach(stranger::say);
            sim.run(seconds(1));
            assertThat(scene.rejected(Rejection.REPLAYED) - before).isEqualTo(packets.size());
            assertThat(stranger.heard).isEmpty();
        }
        assertThat(scene.pair.accepted)
                .singleElement()
                .extracting(app -> app.received)
                .isEqualTo(100_000L);
        scene.assertEdgeUnharmed();
    }

    @Test
    void aPacketOlderThanTheReplayWindowIsDropped() {
        Puppet rogue = scene.connect().rogue();
        byte[] late = rogue.packetOf(new Frame.Close(false));
        rogue.nextNumber += 100_000;
        rogue.send(new Frame.Ping());

        rogue.at.say(late);

        assertThat(scene.rejected(Rejection.REPLAYED)).isOne();
        assertThat(scene.rogueLinks()).hasSize(1);
    }

    @Test
    void aSitesOwnPacketsAreNotTakenBack() {
        List<byte[]> recorded = record(scene.pair.wan.down, Datagram.PACKET);
        scene.connect().pair.open("echo").roundTrip(100_000);
        Stranger mirror = scene.stranger(scene.core.link().address().remote().getPort());

        assertThat(List.copyOf(recorded)).isNotEmpty().allSatisfy(packet -> assertRejected(mirror, packet));
        scene.assertEdgeUnharmed();
    }

    @Test
    void aHelloThatIsCutOrAlteredIsNotAnswered() {
        scene.connect();
        Stranger stranger = scene.stranger(1000);
        byte[] hello = scene.hello().datagram();
        for (int at = 0; at < hello.length; at++) {
            assertRejected(stranger, Arrays.copyOf(hello, at));
        }
        for (int at = 0; at < hello.length - Mac16.BYTES; at++) { // the rest is the place for a cookie
            assertRejected(stranger, flipped(hello, 8 * at + at % 8));
        }
        assertThat(stranger.heard).isEmpty();
    }

    @Test
    void aHelloFromAnUnknownKeyIsNotAnswered() {
        scene.connect();
        Stranger stranger = scene.stranger(1000);

        stranger.say(Puppet.hello(sim, PrivateKey.generate(), scene.core).datagram());

        assertThat(scene.rejected(Rejection.REFUSED)).isOne();
        assertThat(stranger.heard).isEmpty();
    }

    @Test
    void aReplayedHandshakeMakesNoLinkAndOpensNoFlow() {
        List<byte[]> hellos = record(scene.pair.wan.up, Datagram.HELLO);
        scene.connect();
        List<byte[]> packets = record(scene.pair.wan.up, Datagram.PACKET);
        scene.pair.open("sink").send(10);
        scene.pair.far(0);
        Stranger stranger = scene.stranger(1000);

        stranger.say(hellos.get(0));
        sim.run(ms(1));
        assertThat(stranger.heardBytes).isBetween(1L, stranger.sentBytes);
        assertThat(scene.core.node().links()).singleElement().matches(Link::isResponsive);

        byte[] first = packets.get(0);
        scene.assertEdgeUnharmed();
        scene.pair.edge.kill();
        scene.core.start();
        stranger.say(hellos.get(0));
        stranger.say(first);
        sim.run(seconds(30));
        assertThat(scene.core.node().links()).isEmpty();
        assertThat(scene.pair.accepted).hasSize(1);
    }

    @Test
    void anOfferThatIsNotTakenUpExpires() {
        scene.connect();
        Puppet rogue = new Puppet(scene.hello(), scene.stranger(1000));
        sim.run(seconds(11));

        rogue.send(new Frame.Ping());

        assertThat(scene.rejected(Rejection.UNKNOWN_LINK)).isOne();
        assertThat(scene.rogueLinks()).isEmpty();
    }

    @Test
    void hintsAreLimitedInRate() {
        scene.connect();
        Stranger stranger = scene.stranger(1000);
        byte[] packet = new byte[100];
        packet[0] = Datagram.PACKET;

        IntStream.range(0, 10_000).forEach(i -> stranger.say(packet));

        assertThat(stranger.heard).hasSizeBetween(1, 200);
        assertThat(scene.rejected(Rejection.UNKNOWN_LINK)).isEqualTo(10_000);
    }

    @Test
    void forgedHintsCostTheDiallerOneHelloASecondAndNotItsLink() {
        scene.connect();
        Link link = scene.pair.edge.link();
        DatagramTransport toEdge = scene.core.link().transport();
        List<byte[]> hellos = record(scene.pair.wan.up, Datagram.HELLO);

        for (int i = 0; i < 500; i++) {
            toEdge.send(Datagram.hint(link.id()));
            sim.run(ms(10));
        }

        assertThat(hellos).hasSizeBetween(1, 5);
        assertThat(scene.pair.edge.node().links()).containsExactly(link);
        scene.assertEdgeUnharmed();
    }

    @Test
    void aDiallerCountsGarbageAndReplays() {
        List<byte[]> welcomes = record(scene.pair.wan.down, Datagram.WELCOME);
        scene.connect();
        DatagramTransport toEdge = scene.core.link().transport();
        toEdge.send(welcomes.get(0));
        for (int i = 0; i < 600; i++) {
            byte[] garbage = new byte[1 + sim.random.nextInt(200)];
            sim.random.nextBytes(garbage);
            garbage[0] = (byte) (i % 7);
            toEdge.send(garbage);
        }
        sim.run(seconds(1));

        assertThat(scene.pair.edge.rejected()).isEqualTo(601);
        scene.assertEdgeUnharmed();
    }

    @Test
    void anAlteredWelcomeLeavesTheHandshakeWaitingForTheRealOne() throws Exception {
        scene.connect();
        InitiatorHandshake hello = scene.hello();
        Stranger stranger = scene.stranger(1000);
        stranger.say(hello.datagram());
        byte[] welcome = stranger.lastHeard();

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

    private void assertRejected(Stranger from, byte[] datagram) {
        long rejected = scene.core.rejected();
        long heardBytes = from.heardBytes;
        from.say(datagram);
        assertThat(scene.core.rejected()).isEqualTo(rejected + 1);
        assertThat(from.heardBytes - heardBytes).isLessThanOrEqualTo(datagram.length);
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
