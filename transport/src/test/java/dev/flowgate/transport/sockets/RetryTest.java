package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.EndpointBuilder;
import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Streams that one link refuses, and that go on to the next. The edge's links are on different loops. */
class RetryTest extends Loopback {
    private final AtomicInteger refusals = new AtomicInteger();
    private final List<Endpoint> cores = new ArrayList<>();
    private Io io = Io.values()[0];
    private Endpoint edge;

    @ParameterizedTest
    @EnumSource(
            value = Reason.class,
            names = {"UNREACHABLE", "BUSY", "NOT_ALLOWED", "RESET"})
    void aRefusedStreamArrivesWholeAtTheNextPeer(Reason reason) throws Exception {
        link(List.of(refuser(reason), this::reply));
        Flow flow = open();

        assertThat(talk(flow, REQUEST).result.get()).isEqualTo(REPLY);
        assertThat(served.get(0).result.get()).isEqualTo(REQUEST);
        assertThat(flow.peer()).isEqualTo("1");
        assertThat(refusals).hasValue(1);
        eventually(() -> edge.memoryUsedBytes() == 0);
    }

    @ParameterizedTest
    @EnumSource
    void aShortRequestThatHasEndedIsReplayedAcrossSeveralRefusals(Io each) throws Exception {
        io = each;
        link(List.of(refuser(Reason.BUSY), refuser(Reason.UNREACHABLE), this::reply));
        Flow flow = open();

        assertThat(talk(flow, new byte[] {1, 2, 3}).result.get()).isEqualTo(REPLY);
        assertThat(served.get(0).result.get()).containsExactly(1, 2, 3);
        assertThat(flow.loop().submit(flow::retries).get()).isEqualTo(2);
    }

    @Test
    void theLastRefusalIsReportedOnceTheMostLinksWereTried() throws Exception {
        link(Collections.nCopies(17, refuser(Reason.UNREACHABLE)));

        assertFails(talk(open(), REQUEST).result, Reason.UNREACHABLE);
        assertThat(refusals).hasValue(16);
        eventually(() -> edge.memoryUsedBytes() == 0);
    }

    @ParameterizedTest(name = "by reading: {0}")
    @ValueSource(booleans = {true, false})
    void aStreamThatAServiceHasTouchedIsNeverRepeated(boolean reads) throws Exception {
        link(List.of(flow -> flow.handle(new TouchAndAbort(flow, reads)), this::reply));

        assertFails(talk(open(), REQUEST).result, Reason.UNREACHABLE);
        assertThat(served).isEmpty();
    }

    @Test
    void aStreamWhoseLinkIsLostBeforeAnyAnswerIsNotRepeated() throws Exception {
        link(List.of(flow -> refusals.incrementAndGet(), this::reply));
        Talk talk = talk(open(), REQUEST);
        eventually(() -> refusals.get() == 1);
        cores.get(0).close();

        assertFails(talk.result, Reason.LINK_LOST);
        assertThat(served).isEmpty();
    }

    @Test
    void theLossOfTheSecondLinkReachesTheOpener() throws Exception {
        link(List.of(refuser(Reason.BUSY), flow -> served.add(new Talk(flow, REPLY, false))));
        Talk talk = talk(open(), REQUEST);
        talk.accepted.get();
        cores.get(1).close();

        assertFails(talk.result, Reason.LINK_LOST);
        eventually(() -> edge.memoryUsedBytes() == 0);
    }

    @Test
    void aCompleteReplyCanBeReadWholeWhenTheAbortIsReported() throws Exception {
        int replyBytes = 120_000;
        link(List.of(refuser(Reason.BUSY), flow -> {
            flow.write(Unpooled.wrappedBuffer(new byte[replyBytes]));
            flow.finish();
            flow.abort(Reason.RESET);
        }));
        Flow flow = open();
        CompletableFuture<Integer> read = new CompletableFuture<>();
        flow.loop().execute(() -> flow.handle(new ReadAtAbort(flow, read)));

        assertThat(read).succeedsWithin(PATIENCE).isEqualTo(replyBytes);
        eventually(() -> edge.memoryUsedBytes() == 0);
    }

    private void reply(Flow flow) {
        served.add(new Talk(flow, REPLY, true));
    }

    /** Refuses a little later, so that the early bytes have been sent and acknowledged. */
    private Consumer<Flow> refuser(Reason reason) {
        return flow -> flow.loop()
                .schedule(
                        () -> {
                            refusals.incrementAndGet();
                            flow.abort(reason);
                        },
                        20,
                        TimeUnit.MILLISECONDS);
    }

    /** Starts a core for each service. Their names are their positions. */
    private void link(List<Consumer<Flow>> services) throws IOException {
        EndpointBuilder builder = Endpoint.builder(EDGE_KEY).loops(own(new WatchedLoops(io)).group);
        WatchedLoops coreLoops = own(new WatchedLoops(io));
        for (Consumer<Flow> service : services) {
            PrivateKey key = PrivateKey.generate();
            Endpoint core = start(Endpoint.builder(key)
                    .loops(coreLoops.group)
                    .listen(ANY_PORT)
                    .peer(Peer.of("edge", EDGE_KEY.publicKey()))
                    .service("s", peer -> true, service));
            builder = builder.peer(Peer.of(String.valueOf(cores.size()), key.publicKey(), core.localAddress()));
            cores.add(core);
        }
        edge = start(builder);
        eventually(() -> edge.peersOffering("s").size() == services.size());
    }

    private Flow open() throws Exception {
        PeerPreference inOrder = Integer::parseInt;
        return edge.open(new Destination("s", inOrder), FlowSpec.stream(), PATIENCE)
                .get();
    }

    private static Talk talk(Flow flow, byte[] request) throws Exception {
        return flow.loop().submit(() -> new Talk(flow, request, true)).get();
    }

    private record ReadAtAbort(Flow flow, CompletableFuture<Integer> read) implements FlowHandler {
        @Override
        public void onReadable() {}

        @Override
        public void onWritable() {}

        @Override
        public void onAborted(Reason reason, boolean readsWhole) {
            int bytes = 0;
            for (ByteBuf data = flow.read(); data != null; data = flow.read()) {
                bytes += data.readableBytes();
                data.release();
            }
            read.complete(flow.isReadFinished() ? bytes : -bytes);
        }
    }

    private record TouchAndAbort(Flow flow, boolean reads) implements FlowHandler {
        @Override
        public void onReadable() {
            if (reads) {
                flow.read().release();
            } else {
                flow.accept(); // the ABORT replaces this ACCEPT before it is sent
            }
            flow.abort(Reason.UNREACHABLE);
        }

        @Override
        public void onWritable() {}

        @Override
        public void onAborted(Reason reason, boolean readsWhole) {}
    }
}
