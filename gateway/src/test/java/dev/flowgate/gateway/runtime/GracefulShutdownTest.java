package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.peer.LinkStatus;
import io.netty.channel.EventLoop;
import java.net.ConnectException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Gateways that are told to stop. */
@Execution(ExecutionMode.CONCURRENT)
class GracefulShutdownTest extends TwoGatewaysFixture {
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anOpenConnectionFinishesWholeAndThatEndsTheWait(boolean atEdge) throws Exception {
        LocalGateway stopping = atEdge ? edge : core;
        stopping.settings.add("drain-timeout: 1h");
        start(use("main", entry), offer("main", target));
        Call open = call(entry);
        Future<?> stopped = stop(stopping);

        byte[] bytes = noise(8 << 20);
        send(open.client(), bytes);
        assertWhole(receive(open.server()), bytes);
        send(open.server(), bytes);
        assertWhole(receive(open.client()), bytes);
        stopped.get();
    }

    @Test
    void theListenerClosesAndWhatOutlastsTheTimeIsReset() throws Exception {
        edge.settings.add("drain-timeout: 200ms");
        start(use("main", entry), offer("main", target));
        Call open = call(entry);

        edge.gateway.drain();
        assertThatExceptionOfType(ConnectException.class).isThrownBy(() -> sockets.connect(entry));
        open.assertCarries();
        edge.gateway.close();
        open.assertIsReset();
    }

    @Test
    void newConnectionsGoToTheOtherInstance() throws Exception {
        Address otherLink = freeAddress();
        Address otherTarget = freeAddress();
        ServerSocket otherListener = sockets.listen(otherTarget);
        LocalGateway other = sockets.keep(new LocalGateway(Files.createDirectory(folder.resolve("other")), "core"));
        other.key = core.key;
        other.settings.add("listen: " + otherLink);
        other.peers.addAll(core.peers);
        other.mappings.add(offer("main", otherTarget));
        core.settings.add("drain-timeout: 1h");
        edge.peers.set(0, edge.peers.get(0).replace("'" + link + "'", "['%s', '%s']".formatted(link, otherLink)));
        start(use("main", entry), offer("main", target));
        Call open = call(entry);
        other.start();

        Future<?> stopped = stop(core);
        listener = otherListener;
        for (int n = 0; n < 10; n++) {
            call(entry);
        }
        open.assertCarries();

        core.gateway.endDrainNow();
        stopped.get();
        open.assertIsReset();
    }

    @Test
    void aUdpConversationThatGetsItsTargetDuringTheDrainEndsToo() throws Exception {
        EventLoops loops = sockets.keep(new EventLoops(1, true));
        EventLoop loop = loops.group().next();
        Endpoint endpoint =
                sockets.keep(Endpoint.builder(core.key).loops(loops.group()).start());
        ConnectionRegistry registry = new ConnectionRegistry();
        Policy patient = new Policy(null, Duration.ofHours(1), null, null, null, List.of(), false);
        Mapping mapping =
                new Mapping.Egress(Mapping.Protocol.UDP, "main", List.of(target), AllowList.of("*"), null, patient);
        Connection late = new MappingConnections(mapping, registry).admit();
        Future<Flow> failsAtTheDrain = endpoint.open("main", null, Duration.ofHours(1));

        Future<?> drained = inBackground(() -> {
            new GracefulShutdown(endpoint, registry).run(List.of(), Duration.ofHours(1));
            return null;
        });
        eventually(() -> assertThat(failsAtTheDrain).isDone());
        loop.execute(() -> late.startPipe(new FlowEnd(new InMemoryFlow(loop), () -> {}), new InMemoryFlow(loop)));

        eventually(() -> assertThat(drained).isDone());
        drained.get();
    }

    /** Returns once the other site has heard of it. */
    private Future<?> stop(LocalGateway site) {
        Future<?> stopped = inBackground(() -> {
            site.gateway.drain();
            site.gateway.close();
            return null;
        });
        LocalGateway witness = site == edge ? core : edge;
        eventually(() -> assertThat(witness.gateway.peers().get(0).links()).anyMatch(LinkStatus::draining));
        return stopped;
    }
}
