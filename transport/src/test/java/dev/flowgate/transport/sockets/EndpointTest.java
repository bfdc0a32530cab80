package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.PeerStatus;
import io.netty.channel.Channel;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Io.class)
class EndpointTest extends Loopback {
    private final WatchedLoops loops;

    EndpointTest(Io io) {
        loops = own(new WatchedLoops(io));
    }

    @ParameterizedTest
    @EnumSource(names = {"UDP", "TCP"})
    void eitherSideOpensFlowsThatCarryBytesBothWays(PathChoice paths) throws Exception {
        Endpoint core = start(core(loops));
        Endpoint edge = start(edge(loops, paths, core.localAddress()));

        assertCarriesBytes(edge);
        assertCarriesBytes(core);

        assertThat(links(edge)).extracting(LinkStatus::overTcp).containsExactly(paths == PathChoice.TCP);
        assertThat(loops.datagramWrites.get() == 0).isEqualTo(paths == PathChoice.TCP);
        assertThat(core.peers()).extracting(PeerStatus::state).containsExactly(PeerStatus.State.UP);
    }

    @Test
    void garbageIsCountedAndStopsNoSocket() throws Exception {
        Endpoint core = start(core(loops));
        DatagramSocket stranger = own(new DatagramSocket(ANY_PORT));

        for (int size : new int[] {1, 1200, 9000, 60_000}) {
            stranger.send(new DatagramPacket(new byte[size], size, core.localAddress()));
        }

        eventually(() -> core.rejectedPackets().get("malformed") == 4);
        assertCarriesBytes(start(edge(loops, PathChoice.UDP, core.localAddress())));
    }

    @Test
    void aClosedPortIsDialledUntilItListens() throws Exception {
        Endpoint finder = start(core()); // finds a port that is free for both protocols
        InetSocketAddress address = finder.localAddress();
        finder.close();
        ServerSocket reservedTcp = own(new ServerSocket(address.getPort(), 1, address.getAddress()));
        // A socket that is connected to itself holds the port, and the kernel answers all others with ICMP.
        DatagramSocket reserved = own(new DatagramSocket(address));
        reserved.connect(address);
        Endpoint edge = start(edge(loops, PathChoice.UDP, address));
        eventually(() -> loops.datagramWrites.get() >= 2);
        assertThat(edge.peers().get(0).state()).isEqualTo(PeerStatus.State.CONNECTING);
        assertFails(edge.open("reply", null, Duration.ZERO), Reason.NO_LINK);
        assertThat(loops.channels.get(0).isActive()).isTrue();

        reserved.close();
        reservedTcp.close();
        start(core(loops).listen(address));

        assertCarriesBytes(edge);
    }

    @Test
    void twoReplicasThatDialWithOneKeyBothKeepTheirLinks() throws Exception {
        Endpoint core = start(core(loops));
        Endpoint first = start(edge(loops, PathChoice.UDP, core.localAddress()));
        Talk held = hold(first);
        Endpoint second = start(edge(loops, PathChoice.UDP, core.localAddress()));

        assertCarriesBytes(second);
        assertCarriesBytes(first);
        assertThat(links(core)).hasSize(2);

        second.close();
        eventually(() -> links(core).size() == 1);
        assertCarriesBytes(core);
        assertThat(held.result).isNotDone();
    }

    @Test
    void twoReplicasThatListenWithOneKeyShareTheFlows() throws Exception {
        List<Talk> atFirst = new CopyOnWriteArrayList<>();
        List<Talk> atSecond = new CopyOnWriteArrayList<>();
        Endpoint first = start(core(loops)
                .service("shared", peer -> true, flow -> atFirst.add(new Talk(flow, new byte[0], false))));
        Endpoint second = start(core(loops)
                .service("shared", peer -> true, flow -> atSecond.add(new Talk(flow, new byte[0], false))));
        Endpoint edge = start(edge(loops, PathChoice.UDP, first.localAddress(), second.localAddress()));
        List<Talk> talks = new CopyOnWriteArrayList<>();

        // New flows avoid the older link until it has shown that it is still alive.
        eventually(() -> {
            Talk talk = open(edge, "shared", new byte[0], false);
            talk.accepted.get();
            talks.add(talk);
            return !atFirst.isEmpty() && !atSecond.isEmpty();
        });
        first.close();

        eventually(() -> talks.stream().filter(talk -> talk.result.isDone()).count() == atFirst.size());
        assertCarriesBytes(edge);
        assertThat(atSecond).noneMatch(talk -> talk.result.isDone());
    }

    @ParameterizedTest
    @EnumSource(names = {"UDP", "TCP"})
    void aRestartAbortsOldFlowsAndServesNewOnes(PathChoice paths) throws Exception {
        Endpoint core = start(core(loops));
        Endpoint edge = start(edge(loops, paths, core.localAddress()));
        Talk held = hold(edge);

        core.close();
        start(core(loops).listen(core.localAddress()));

        assertFails(held.result, Reason.LINK_LOST);
        assertCarriesBytes(edge);
    }

    @ParameterizedTest
    @EnumSource(names = {"UDP", "TCP"})
    void closeEndsFlowsAndOpensAndSocketsButNotTheCallersLoops(PathChoice paths) throws Exception {
        Endpoint core = start(core(loops));
        Endpoint edge = start(edge(loops, paths, core.localAddress()));
        Talk held = hold(edge);
        CompletableFuture<Flow> waiting = edge.open("not offered", null, PATIENCE);

        edge.close();
        assertFails(held.result, Reason.LINK_LOST);
        assertFails(waiting, Reason.NO_LINK);
        assertFails(edge.open("reply", null, PATIENCE), Reason.NO_LINK);
        core.close();

        assertFails(served.get(0).result, Reason.LINK_LOST);
        eventually(() -> loops.channels.stream().noneMatch(Channel::isOpen));
        assertThat(loops.group.isShuttingDown()).isFalse();
    }

    @Test
    void thePortIsFreeWhenCloseReturns() throws Exception {
        Endpoint core = start(core(loops));
        InetSocketAddress address = core.localAddress();

        for (int i = 0; i < 30; i++) {
            core.close();
            core = start(core(loops).listen(address));
        }

        assertCarriesBytes(start(edge(loops, PathChoice.UDP, address)));
    }

    @Test
    void aPortThatIsTakenIsRefusedAndLeavesNoSocket() throws Exception {
        Endpoint core = start(core(loops));
        List<Channel> before = loops.channels.stream().filter(Channel::isOpen).toList();

        assertThatThrownBy(() -> start(core(loops).listen(core.localAddress()))).isInstanceOf(BindException.class);

        assertThat(loops.channels).filteredOn(Channel::isOpen).isEqualTo(before);
    }

    @Test
    void aWithdrawnServiceIsWaitedForUntilItIsOfferedAgain() throws Exception {
        Endpoint core = start(core(loops));
        core.setOffered("reply", false);
        Endpoint edge = start(edge(loops, PathChoice.UDP, core.localAddress()));
        eventually(() -> !links(edge).isEmpty());
        assertFails(edge.open("reply", null, Duration.ZERO), Reason.NOT_OFFERED);

        core.setOffered("reply", true);

        assertCarriesBytes(edge);
    }
}
