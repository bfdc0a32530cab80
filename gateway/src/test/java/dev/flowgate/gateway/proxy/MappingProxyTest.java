package dev.flowgate.gateway.proxy;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.reset;
import static dev.flowgate.gateway.testing.Sockets.send;
import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.gateway.testing.Sockets.Received;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** A client and a server on real sockets, joined by both kinds of mapping over flows in memory. */
@ParameterizedClass(name = "epoll={0}, flow on another loop={1}")
@CsvSource({"true, false", "true, true", "false, false", "false, true"})
@Execution(ExecutionMode.CONCURRENT)
class MappingProxyTest {
    @Parameter(0)
    boolean epoll;

    @Parameter(1)
    boolean moved;

    private final Sockets sockets = new Sockets();
    private final ConnectionRegistry registry = new ConnectionRegistry();
    private final Address entry = freeAddress();
    private final Address target = freeAddress();
    private final List<InMemoryFlow> flows = new CopyOnWriteArrayList<>();
    private final List<Boolean> offers = new CopyOnWriteArrayList<>();
    private volatile Supplier<CompletableFuture<Flow>> opener = this::openInMemory;
    private @Nullable Integer entryLimit;
    private @Nullable Integer exitLimit;
    private @Nullable Duration idleTimeout;
    private EventLoops loops;
    private EventLoop flowLoop;
    private ServerSocket listener;
    private IngressProxy near;
    private EgressProxy far;

    @BeforeEach
    void start() throws IOException {
        loops = sockets.keep(new EventLoops(2, epoll));
        flowLoop = loops.group().next();
        listener = sockets.listen(target);
        startMappings(target);
    }

    private void startMappings(Address... targets) throws IOException {
        EventLoop guess = moved ? otherLoop() : flowLoop;
        far = new EgressProxy(
                new Mapping.Egress(
                        Mapping.Protocol.TCP,
                        "test",
                        List.of(targets),
                        AllowList.of("*"),
                        null,
                        new Policy(exitLimit, idleTimeout, null, null, null, List.of(), false)),
                Duration.ofSeconds(10),
                registry,
                loops);
        far.setOfferListener(offers::add);
        FlowSource source = new FlowSource() {
            @Override
            public EventLoop nextLoop(Mapping.Ingress mapping) {
                return guess;
            }

            @Override
            public CompletableFuture<Flow> open(Mapping.Ingress mapping, FlowSpec spec) {
                return opener.get();
            }
        };
        near = IngressProxy.of(
                new Mapping.Ingress(
                        Mapping.Protocol.TCP,
                        "test",
                        entry,
                        null,
                        List.of(),
                        false,
                        new Policy(entryLimit, null, null, null, null, List.of(), false)),
                source,
                registry,
                loops);
        near.listen();
    }

    private void restartMappings(Address... targets) throws IOException {
        near.close();
        far.close();
        offers.clear();
        startMappings(targets);
    }

    private EventLoop otherLoop() {
        EventLoop loop = loops.group().next();
        return loop.equals(flowLoop) ? loops.group().next() : loop;
    }

    private CompletableFuture<Flow> openInMemory() {
        return CompletableFuture.supplyAsync(
                () -> {
                    InMemoryFlow flow = new InMemoryFlow(flowLoop);
                    flows.add(flow);
                    far.serve(flow.far());
                    return flow;
                },
                flowLoop);
    }

    @AfterEach
    void stop() {
        near.close();
        far.close();
        sockets.close();
    }

    @Test
    void carriesBothDirectionsAtOnceWithinTheBound() throws Exception {
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(listener);
        byte[] up = noise(20_000_001);
        byte[] down = noise(20_000_002);
        Future<Integer> sentUp = send(client, up);
        Future<Integer> sentDown = send(server, down);
        Future<Received> atServer = inBackground(() -> receive(server));

        assertWhole(receive(client), down);
        assertWhole(atServer.get(), up);
        assertThat(sentUp.get() + sentDown.get()).isEqualTo(up.length + down.length);
        awaitAllClosed();
        assertThat(flows.get(0).mostUnreadBytes()).isLessThanOrEqualTo(InMemoryFlow.WINDOW_BYTES + 4096);
    }

    @Test
    void aServerSpeaksFirst() throws IOException {
        Socket client = sockets.connect(entry);
        sockets.accept(listener).getOutputStream().write(42);

        assertThat(client.getInputStream().read()).isEqualTo(42);
    }

    @Test
    void aLongReplyFollowsAnEmptyRequest() throws Exception {
        Socket client = sockets.connect(entry);
        client.shutdownOutput();
        Socket server = sockets.accept(listener);
        assertWhole(receive(server), new byte[0]);
        byte[] reply = noise(24 << 20);
        Future<Integer> sent = send(server, reply);

        assertWhole(receive(client), reply);
        assertThat(sent.get()).isEqualTo(reply.length);
        awaitAllClosed();
    }

    @Test
    void aResetStaysAResetInEitherDirection() throws IOException {
        for (boolean byClient : List.of(true, false)) {
            Socket client = sockets.connect(entry);
            Socket server = sockets.accept(listener);
            Socket resetter = byClient ? client : server;
            resetter.getOutputStream().write(noise(1000));
            reset(resetter);

            assertThat(receive(byClient ? server : client).clean()).isFalse();
            awaitAllClosed();
        }
    }

    @Test
    void aFinishedReplySurvivesTheResetBehindIt() throws Exception {
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(listener);
        byte[] reply = noise(50_000);
        send(server, reply).get();
        await().until(() -> flowLoop.submit(flows.get(0)::isReadFinished).get());
        reset(server);

        assertThatIOException().isThrownBy(() -> {
            for (byte[] more = new byte[1 << 16]; !Thread.interrupted(); ) {
                client.getOutputStream().write(more);
            }
        });
        assertWhole(receive(client), reply);
        awaitAllClosed();
    }

    @Test
    void aStoppedGatewayResets() throws IOException {
        Socket client = sockets.connect(entry);
        Socket server = sockets.accept(listener);
        server.getOutputStream().write(42);
        assertThat(client.getInputStream().read()).isEqualTo(42);
        near.close();
        loops.close();

        assertThat(receive(client).clean()).isFalse();
        assertThat(receive(server).clean()).isFalse();
    }

    @Test
    void aFailedOpenIsAReset() throws IOException {
        opener = () -> CompletableFuture.failedFuture(new FlowException("test", Reason.NO_LINK));

        assertThat(sockets.isTurnedAway(entry)).isTrue();
        awaitAllClosed();
    }

    @Test
    void whatAClientSentWhileWaitingIsDelivered() throws Exception {
        CompletableFuture<Void> link = new CompletableFuture<>();
        opener = () -> link.thenCompose(up -> openInMemory());
        byte[] request = noise(10_000);
        send(sockets.connect(entry), request).get();
        await().until(() -> near.connections().count() == 1);
        link.complete(null);

        assertWhole(receive(sockets.accept(listener)), request);
    }

    @Test
    void aClientThatResetsWhileWaitingGivesUpItsPlace() throws IOException {
        assumeTrue(loops.isEpoll());
        CompletableFuture<Flow> never = new CompletableFuture<>();
        opener = () -> never;
        Socket client = sockets.connect(entry);
        client.getOutputStream().write(42);
        await().until(() -> near.connections().count() == 1);
        reset(client);

        awaitAllClosed();
        assertThat(never).isCancelled();
    }

    @Test
    void maxConnectionsHoldsOnBothKindsOfMapping() throws IOException {
        for (boolean atEntry : List.of(true, false)) {
            entryLimit = atEntry ? 1 : null;
            exitLimit = atEntry ? null : 1;
            restartMappings(target);
            for (int round = 0; round < 2; round++) {
                Socket admitted = sockets.connect(entry);
                sockets.accept(listener);
                assertThat(sockets.isTurnedAway(entry)).isTrue();
                reset(admitted);
                awaitAllClosed();
            }
        }
        assertThat(flows.get(flows.size() - 1).abortedByFar()).isEqualTo(Reason.BUSY);
    }

    @Test
    void anIdleConnectionIsReset() throws IOException {
        idleTimeout = Duration.ofMillis(50);
        restartMappings(target);

        assertThat(sockets.isTurnedAway(entry)).isTrue();
        awaitAllClosed();
    }

    @Test
    void aTargetMayBeAHostName() throws Exception {
        restartMappings(new Address("localhost", target.port()));
        send(sockets.connect(entry), noise(10)).get();

        assertWhole(receive(sockets.accept(listener)), noise(10));
    }

    @Test
    void theLeastLoadedTargetGetsTheNextConnection() throws IOException {
        Address second = freeAddress();
        ServerSocket secondListener = sockets.listen(second);
        restartMappings(target, second);
        sockets.connect(entry);
        sockets.accept(listener);

        for (int round = 0; round < 3; round++) {
            sockets.connect(entry).getOutputStream().write(42);
            Socket server = sockets.accept(secondListener);
            assertThat(server.getInputStream().read()).isEqualTo(42);
            reset(server);
            await().untilAsserted(() -> assertThat(far.targets())
                    .extracting(TargetStatus::connections)
                    .containsExactly(1, 0));
        }
    }

    @Test
    void aDeadTargetCostsNoConnectionAndNoByte() throws Exception {
        restartMappings(freeAddress(), target);
        for (int round = 0; round < 8; round++) {
            send(sockets.connect(entry), noise(round)).get();
            assertWhole(receive(sockets.accept(listener)), noise(round));
        }

        assertThat(far.targets()).extracting(TargetStatus::up).containsExactly(false, true);
        assertThat(offers).containsExactly(true);
    }

    @Test
    void aServiceIsWithdrawnAfterThreeFailuresAndOfferedAgainAfterAProbe() throws Exception {
        listener.close();
        for (int failures = 0; failures < 3; failures++) {
            assertThat(offers).containsExactly(true);
            assertThat(sockets.isTurnedAway(entry)).isTrue();
        }
        assertThat(offers).containsExactly(true, false);
        assertThat(flows).extracting(InMemoryFlow::abortedByFar).containsOnly(Reason.UNREACHABLE);

        listener = sockets.listen(target);
        assertWhole(receive(sockets.accept(listener)), new byte[0]);
        await().untilAsserted(() -> assertThat(offers).containsExactly(true, false, true));
        send(sockets.connect(entry), noise(10)).get();
        assertWhole(receive(sockets.accept(listener)), noise(10));
    }

    @Test
    void aReloadDuringTheDialPutsNoHeaderBeforeTheOldTargetsBytes() throws IOException {
        Mapping.Egress old = far.mapping();
        Mapping.Egress next = new Mapping.Egress(
                old.protocol(),
                old.service(),
                List.of(freeAddress()),
                old.allow(),
                Mapping.ProxyProtocol.V1,
                old.policy());
        opener = () -> CompletableFuture.supplyAsync(
                () -> {
                    InMemoryFlow flow = new InMemoryFlow(flowLoop);
                    far.serve(flow.far());
                    far.update(next, Duration.ofSeconds(10)); // The loop has not seen the target's answer yet.
                    return flow;
                },
                flowLoop);

        send(sockets.connect(entry), noise(10));

        assertWhole(receive(sockets.accept(listener)), noise(10));
    }

    private void awaitAllClosed() {
        await().until(() -> near.connections().count() == 0 && far.connections().count() == 0);
    }
}
