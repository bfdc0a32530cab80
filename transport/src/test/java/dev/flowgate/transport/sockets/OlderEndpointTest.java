package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.io.NettyDriver;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.node.LocalService;
import dev.flowgate.transport.internal.node.NodeSettings;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** A core that sets no feature bit. */
class OlderEndpointTest extends Loopback {
    @Test
    void aMessageFlowIsRefusedWithItsReasonWhileStreamsWork() throws Exception {
        Endpoint edge = start(edge(PathChoice.AUTO, olderCore()));

        CompletableFuture<Flow> messages = edge.open("reply", null, FlowSpec.messages(), PATIENCE);

        assertFails(messages, Reason.UNSUPPORTED);
        assertThatThrownBy(messages::get).hasMessageContaining("does not support this kind of flow");
        assertCarriesBytes(edge);
    }

    @Test
    void duringAnUpgradeMessageFlowsGoToTheInstanceThatHasThem() throws Exception {
        Endpoint newer = start(core());
        newer.register("reply", peer -> true, Flow::accept);
        Endpoint edge = start(edge(PathChoice.AUTO, olderCore(), newer.localAddress()));
        eventually(() -> links(edge).size() == 2);

        for (int i = 0; i < 4; i++) {
            edge.open("reply", null, FlowSpec.messages(), PATIENCE).get();
        }

        eventually(() -> links(newer).get(0).flows() == 4);
        assertThat(served).isEmpty();
    }

    private InetSocketAddress olderCore() throws IOException {
        LocalService reply = new LocalService("reply", peer -> true, flow -> served.add(new Talk(flow, REPLY, true)));
        LinkSettings links =
                new LinkSettings(new MemoryBudget(16 << 20, 16 << 20, 100, () -> false), 100, PATIENCE.toNanos());
        List<Peer> peers = List.of(Peer.of("edge", EDGE_KEY.publicKey()));
        NettyDriver core = new NettyDriver(
                new NodeSettings(CORE_KEY, 1, peers, List.of(reply), links, PacketProtection.AES_GCM, 0),
                null,
                true,
                1);
        own(core::close);
        core.start(ANY_PORT);
        return core.localAddress();
    }
}
