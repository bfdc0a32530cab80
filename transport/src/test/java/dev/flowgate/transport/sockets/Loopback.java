package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.EndpointBuilder;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;

/** Starts cores and edges on loopback, and closes them all after each test. */
@ExtendWith(LeakCheck.class)
@Timeout(60)
abstract class Loopback {
    static final Duration PATIENCE = Duration.ofSeconds(30);
    static final InetSocketAddress ANY_PORT = new InetSocketAddress("127.0.0.1", 0);
    static final PrivateKey CORE_KEY = PrivateKey.generate();
    static final PrivateKey EDGE_KEY = PrivateKey.generate();
    /** Both are longer than a flow's first credit. */
    static final byte[] REQUEST = bytes(300_000);

    static final byte[] REPLY = bytes(400_000);

    /** The far ends of the flows, in order of arrival. */
    final List<Talk> served = new CopyOnWriteArrayList<>();

    private final Deque<AutoCloseable> toClose = new ArrayDeque<>();

    @AfterEach
    void closeNewestFirst() throws Exception {
        while (!toClose.isEmpty()) {
            toClose.pop().close();
        }
    }

    <T extends AutoCloseable> T own(T resource) {
        toClose.push(resource);
        return resource;
    }

    Endpoint start(EndpointBuilder builder) throws IOException {
        return own(builder.start());
    }

    EndpointBuilder core(WatchedLoops loops) {
        return core().loops(loops.group);
    }

    EndpointBuilder core() {
        return offering(CORE_KEY).listen(ANY_PORT).peer(Peer.of("edge", EDGE_KEY.publicKey()));
    }

    EndpointBuilder edge(WatchedLoops loops, PathChoice paths, InetSocketAddress... cores) {
        return edge(paths, cores).loops(loops.group);
    }

    EndpointBuilder edge(PathChoice paths, InetSocketAddress... cores) {
        Peer core =
                new Peer("core", List.of(CORE_KEY.publicKey()), List.of(cores), CongestionControl.DEFAULT, paths, 1);
        return offering(EDGE_KEY).peer(core);
    }

    /** Sends the request on a new flow, and checks what arrives at both ends. */
    void assertCarriesBytes(Endpoint from) throws Exception {
        Talk talk = open(from, "reply", REQUEST, true);
        assertThat(talk.result.get()).isEqualTo(REPLY);
        assertThat(served.get(served.size() - 1).result.get()).isEqualTo(REQUEST);
    }

    /** A flow that the far end has accepted, and that neither end finishes. */
    Talk hold(Endpoint from) throws Exception {
        Talk talk = open(from, "hold", REQUEST, false);
        talk.accepted.get();
        return talk;
    }

    static List<LinkStatus> links(Endpoint endpoint) {
        return endpoint.peers().get(0).links();
    }

    static void eventually(Callable<Boolean> condition) {
        await().pollInterval(Duration.ofMillis(5)).atMost(PATIENCE).until(condition);
    }

    static void assertFails(CompletableFuture<?> future, Reason reason) {
        assertThatThrownBy(future::get)
                .cause()
                .isInstanceOfSatisfying(
                        FlowException.class, e -> assertThat(e.reason()).isEqualTo(reason));
    }

    static Talk open(Endpoint from, String service, byte[] message, boolean finish) throws Exception {
        Flow flow = from.open(service, null, PATIENCE).get();
        return flow.loop().submit(() -> new Talk(flow, message, finish)).get();
    }

    private EndpointBuilder offering(PrivateKey key) {
        return Endpoint.builder(key)
                .service("reply", peer -> true, flow -> served.add(new Talk(flow, REPLY, true)))
                .service("hold", peer -> true, flow -> served.add(new Talk(flow, REPLY, false)));
    }

    private static byte[] bytes(int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(length).nextBytes(bytes);
        return bytes;
    }
}
