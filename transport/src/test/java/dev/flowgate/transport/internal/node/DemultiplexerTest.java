package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.handshake.ResponderHandshake;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.RecordingTransport;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.sim.SimLoop;
import dev.flowgate.transport.sim.Simulator;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Two dialled links on one socket, to listeners that happened to choose the same link id. */
class DemultiplexerTest {
    private static final int LINK_ID = 7;

    private final Simulator sim = new Simulator(1);
    private final LoopContext context = new SimLoop(sim);
    private final PrivateKey ownKey = PrivateKey.generate();
    private final List<PrivateKey> peerKeys = List.of(PrivateKey.generate(), PrivateKey.generate());
    private final Node node = newNode();
    private final Demultiplexer demultiplexer = new Demultiplexer(node, context);
    private final RecordingTransport socket =
            new RecordingTransport(PathAddress.Kind.UDP, false, "10.0.0.1:1000", "10.0.0.2:7400");
    private final List<Link> hinted = new ArrayList<>();

    /** This side's link, and the keys with which its listener seals. */
    private record Ends(Link link, PacketProtection listener) {}

    @Test
    void theKeyThatOpensAPacketDecidesItsLink() throws Exception {
        Ends first = connect(0, socket);
        Ends second = connect(1, socket);

        receive(socket, advertisement(second, "second"));
        receive(socket, advertisement(first, "first"));

        assertThat(first.link().services()).containsExactly("first");
        assertThat(second.link().services()).containsExactly("second");
        assertThat(Rejection.values()).allMatch(why -> node.rejected(why) == 0);
    }

    @Test
    void aLinkOutlastsAnotherWithItsId() throws Exception {
        Ends first = connect(0, socket);
        Ends second = connect(1, socket);
        first.link().closeAsReplaced(sim.nowNs(), socket);

        receive(socket, advertisement(first, "first"));
        receive(socket, advertisement(second, "second"));

        assertThat(second.link().services()).containsExactly("second");
        assertThat(node.rejected(Rejection.FORGED)).isOne();
    }

    @Test
    void aHintConcernsOnlyTheLinkOnWhosePathItArrives() throws Exception {
        RecordingTransport otherSocket =
                new RecordingTransport(PathAddress.Kind.UDP, false, "10.0.0.1:1001", "10.0.0.3:7400");
        connect(0, socket);
        Ends second = connect(1, otherSocket);

        receive(otherSocket, DatagramFormat.hint(LINK_ID));
        receive(listeningPort(), DatagramFormat.hint(LINK_ID));

        assertThat(hinted).containsExactly(second.link());
    }

    @Test
    void aDialledLinkDoesNotHideThatAnAcceptedOneWithItsIdIsGone() throws Exception {
        Ends dialled = connect(0, socket);
        RecordingTransport stranger = listeningPort();

        receive(stranger, advertisement(dialled, "first"));

        assertThat(stranger.sent).containsExactly(DatagramFormat.hint(LINK_ID));
        assertThat(dialled.link().services()).isNull();
    }

    @Test
    void aSocketThatThisSideOpenedAnswersNoHello() throws Exception {
        NoiseKey peerKey = NoiseKey.of(peerKeys.get(0).bytes());
        byte[] hello =
                new InitiatorHandshake(peerKey, ownKey.publicKey().bytes(), parameters(0), sim.random).datagram();
        RecordingTransport listening = listeningPort();

        receive(socket, hello);
        receive(listening, hello);

        assertThat(socket.sent).isEmpty();
        assertThat(listening.sent).singleElement().matches(answer -> answer[0] == DatagramFormat.WELCOME);
    }

    private Node newNode() {
        List<Peer> peers = List.of(
                Peer.of("0", peerKeys.get(0).publicKey()),
                Peer.of("1", peerKeys.get(1).publicKey()));
        LinkSettings links = new LinkSettings(new MemoryBudget(64 << 20, 64 << 20, 100, () -> false), 100, ms(60_000));
        return new Node(
                new NodeSettings(ownKey, 1, peers, List.of(), links, PacketProtection.AES_GCM, Feature.ALL), () -> {});
    }

    private Ends connect(int peer, DatagramTransport transport) throws Exception {
        PrivateKey key = peerKeys.get(peer);
        InitiatorHandshake initiator =
                new InitiatorHandshake(node.keys().first(), key.publicKey().bytes(), parameters(0), sim.random);
        ResponderHandshake responder = new ResponderHandshake(NoiseKey.of(key.bytes()), initiator.datagram());
        byte[] welcome = responder.write(parameters(LINK_ID), sim.random);
        Session session = initiator.onWelcome(welcome, welcome.length, PacketProtection.AES_GCM);
        KnownPeer known = node.peerTable().withKey(key.publicKey());
        Link link = node.newLink(sim.nowNs(), context, known, new Link.Start(session, transport, true));
        demultiplexer.add(link, (nowNs, from) -> hinted.add(link));
        return new Ends(
                link, responder.session(LINK_ID, PacketProtection.AES_GCM).protection());
    }

    private void receive(DatagramTransport from, byte[] datagram) {
        demultiplexer.receive(sim.nowNs(), from, DatagramBatch.of(datagram));
    }

    private static RecordingTransport listeningPort() {
        return new RecordingTransport(PathAddress.Kind.UDP, true, "10.0.0.1:7400", "10.0.0.9:1000");
    }

    private static TransportParameters parameters(int linkId) {
        return TransportParameters.of(1, 16, linkId, false, false);
    }

    private static byte[] advertisement(Ends ends, String service) {
        PacketBuilder packet = new PacketBuilder();
        packet.begin(LINK_ID, 0, 0, DatagramFormat.BASE_BYTES);
        packet.add(new Frame.Service(1, 1, service));
        byte[] sealed = new byte[packet.length() + DatagramFormat.TAG_BYTES];
        ends.listener().seal(0, packet.bytes(), DatagramFormat.HEADER_BYTES, packet.length(), sealed, 0);
        return sealed;
    }
}
