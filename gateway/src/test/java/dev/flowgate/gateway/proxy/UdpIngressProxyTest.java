package dev.flowgate.gateway.proxy;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.PeerList;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A {@code udp-to-flow} mapping for two clients, whose opens the test answers. */
class UdpIngressProxyTest implements FlowSource {
    private final Sockets sockets = new Sockets();
    private final Address entry = freeAddress();
    private final CountingAccount memory = new CountingAccount();
    private final CountingAccount flowMemory = new CountingAccount();
    private final List<CompletableFuture<Flow>> opens = new CopyOnWriteArrayList<>();
    private volatile boolean suspended;
    private volatile boolean available;
    private EventLoop listenerLoop;
    private EventLoop flowLoop;
    private IngressProxy ingress;

    @BeforeEach
    void listen() throws IOException {
        EventLoops loops = sockets.keep(new EventLoops(2, true));
        listenerLoop = loops.group().next();
        flowLoop = loops.group().next();
        Policy policy = new Policy(2, null, null, null, null, List.of(), false);
        ingress = sockets.keep(IngressProxy.of(
                new Mapping.Ingress(Mapping.Protocol.UDP, "test", entry, PeerList.ANY, List.of(), false, policy),
                this,
                new ConnectionRegistry(memory),
                loops));
        ingress.listen();
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void aClientLeavesASuspendedLinkOnlyForOneThatWorksAndLosesNoDatagram() throws Exception {
        DatagramSocket client = client();
        send(client, 1);
        InMemoryFlow old = answerOpen(0);
        assertReceives(old, 1);

        suspended = true;
        send(client, 2);
        assertReceives(old, 2);

        available = true;
        send(client, 3);
        eventually(() -> assertThat(opens).hasSize(2));
        suspended = false;
        assertReceives(answerOpen(1), 3);
        eventually(() ->
                assertThat(ingress.connections().failures(FailureReason.MOVED)).isOne());
        assertThat(ingress.connections().count()).isOne();
    }

    @Test
    void ofClientsThatWaitForALinkTheLongestSilentIsEvicted() throws Exception {
        DatagramSocket persistent = client();
        send(persistent, 1);
        send(client(), 1);
        send(persistent, 1);

        send(client(), 1);

        eventually(() -> assertThat(opens).hasSize(3));
        assertThat(opens).extracting(CompletableFuture::isCancelled).containsExactly(false, true, false);
        assertThat(ingress.connections().failures(FailureReason.EVICTED)).isOne();
    }

    @Test
    void aClientThatThePeerKeepsRefusingAsBusyEvictsAnIdleOne() throws Exception {
        send(client(), 1);
        InMemoryFlow idle = answerOpen(0);
        assertReceives(idle, 1);
        DatagramSocket refused = client();

        await().pollInSameThread().until(() -> {
            int next = opens.size();
            send(refused, 2);
            InMemoryFlow flow = answerOpen(next);
            assertReceives(flow, 2);
            flowLoop.execute(() -> flow.far().abort(Reason.BUSY));
            eventually(() -> assertThat(ingress.connections().failures(FailureReason.BUSY))
                    .isEqualTo(next));
            return flowLoop.submit(() -> idle.far().abortedByFar() != null).get();
        });

        assertThat(ingress.connections().failures(FailureReason.EVICTED)).isOne();
    }

    @Test
    void waitingDatagramsAreChargedAndThoseWithoutRoomAreDropped() throws Exception {
        memory.setLimit(30_000);
        DatagramSocket client = client();

        for (int n = 0; n < 3; n++) {
            send(client, 10_000);
        }

        eventually(() -> assertThat(ingress.connections().droppedDatagrams()).isOne());
        assertThat(memory.usedBytes()).isGreaterThan(20_000);
        ingress.close();
        eventually(() -> assertThat(memory.usedBytes()).isZero());
    }

    @Test
    void aConnectionAndItsAnswersAreChargedToItsFlow() throws Exception {
        DatagramSocket client = client();
        send(client, 1);
        InMemoryFlow flow = answerOpen(0);
        assertReceives(flow, 1);
        assertThat(memory.usedBytes()).isZero();
        assertThat(flowMemory.usedBytes()).isPositive();
        flowMemory.setLimit(flowMemory.usedBytes() + 5000);

        flowLoop.execute(() -> flow.far().write(Unpooled.wrappedBuffer(new byte[6000])));
        eventually(() -> assertThat(ingress.connections().droppedDatagrams()).isOne());
        flowLoop.execute(() -> flow.far().write(Unpooled.wrappedBuffer(new byte[4000])));

        DatagramPacket answer = new DatagramPacket(new byte[9000], 9000);
        client.receive(answer);
        assertThat(answer.getLength()).isEqualTo(4000);
        ingress.close();
        eventually(() -> assertThat(flowMemory.usedBytes()).isZero());
    }

    @Override
    public EventLoop nextLoop(Mapping.Ingress mapping) {
        return listenerLoop;
    }

    @Override
    public CompletableFuture<Flow> open(Mapping.Ingress mapping, FlowSpec spec) {
        CompletableFuture<Flow> opening = new CompletableFuture<>();
        opens.add(opening);
        return opening;
    }

    @Override
    public boolean isAvailable(Destination destination) {
        return available;
    }

    private InMemoryFlow answerOpen(int index) {
        eventually(() -> assertThat(opens).hasSizeGreaterThan(index));
        InMemoryFlow flow = new InMemoryFlow(flowLoop);
        opens.get(index).complete((Flow) java.lang.reflect.Proxy.newProxyInstance(
                Flow.class.getClassLoader(),
                new Class<?>[] {Flow.class},
                (self, method, arguments) -> switch (method.getName()) {
                    case "isSuspended" -> suspended;
                    case "memory" -> flowMemory;
                    default -> method.invoke(flow, arguments);
                }));
        return flow;
    }

    private void assertReceives(InMemoryFlow flow, int size) {
        ByteBuf datagram =
                await().until(() -> flowLoop.submit(() -> flow.far().read()).get(), read -> read != null);
        assertThat(datagram.readableBytes()).isEqualTo(size);
        datagram.release();
    }

    private DatagramSocket client() throws IOException {
        DatagramSocket socket = sockets.keep(new DatagramSocket(new InetSocketAddress("127.0.0.1", 0)));
        socket.setSoTimeout(15_000);
        return socket;
    }

    private void send(DatagramSocket client, int size) throws IOException {
        client.send(new DatagramPacket(new byte[size], size, new InetSocketAddress(entry.host(), entry.port())));
    }

    private static void eventually(ThrowingRunnable assertion) {
        await().untilAsserted(assertion);
    }
}
