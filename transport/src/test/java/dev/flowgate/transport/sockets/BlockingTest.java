package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.BlockingService;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.PathChoice;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The blocking form, at both ends. */
class BlockingTest extends Loopback {
    private static final Duration BRIEFLY = Duration.ofMillis(100);

    private Endpoint core;
    private Endpoint edge;
    private BlockingService service;
    private BlockingFlow client;
    private BlockingFlow server;

    @BeforeEach
    void link() throws IOException {
        core = start(core());
        service = core.offer("app", "edge"::equals);
        edge = start(edge(PathChoice.AUTO, core.localAddress()));
    }

    @Test
    void oneThreadWritesWhileAnotherReads() throws Exception {
        byte[] bytes = random(5_000_000);
        open(FlowSpec.stream());
        Future<?> echo = inThread(() -> {
            server.input().transferTo(server.output());
            server.output().close();
            server.close();
            return null;
        });
        Future<byte[]> reply = inThread(() -> client.input().readAllBytes());

        client.output().write(bytes[0]);
        client.output().write(bytes, 1, bytes.length - 1);
        client.finish();

        assertThat(reply.get()).isEqualTo(bytes);
        assertThat(client.input().read()).isEqualTo(-1);
        client.close();
        echo.get();
        eventually(() -> core.memoryUsedBytes() + edge.memoryUsedBytes() == 0);
    }

    @Test
    void anEmptyMessageIsNotTheEnd() throws IOException {
        List<byte[]> messages = List.of(new byte[0], random(FlowSpec.MAX_MESSAGE_BYTES), new byte[0]);
        open(FlowSpec.messages());
        for (byte[] message : messages) {
            client.send(message);
        }
        client.finish();

        for (byte[] message : messages) {
            assertThat(server.receive()).isEqualTo(message);
        }
        assertThat(server.receive()).isNull();
        assertThat(server.receive()).isNull();
    }

    @Test
    void closingWithoutFinishingIsAnErrorAtTheOtherEndForGood() throws IOException {
        open(FlowSpec.stream());
        client.output().write(0xff);
        assertThat(server.input().read()).isEqualTo(0xff);

        client.close();

        assertAborted(server.input()::read, Reason.RESET);
        assertAborted(server.input()::read, Reason.RESET);
        assertAborted(() -> server.output().write(1), Reason.RESET);
        assertThatIOException().isThrownBy(client.input()::read).withMessage("the flow is closed");
    }

    @Test
    void aDirectionThatHadFinishedIsReadWholeAfterAnAbort() throws IOException {
        byte[] bytes = random(100_000);
        open(FlowSpec.stream());
        client.output().write(bytes);
        client.finish();
        client.abort(Reason.RESET);

        assertAborted(() -> server.output().write(new byte[32 << 20]), Reason.RESET);
        assertThat(server.input().readAllBytes()).isEqualTo(bytes);
    }

    @Test
    void closeReturnsOnlyOnceAllHasArrived() throws Exception {
        open(FlowSpec.stream());
        server.output().write(random(1000)); // which nobody reads
        server.finish();
        Future<byte[]> request = inThread(() -> server.input().readAllBytes());

        client.output().write(REQUEST);
        client.finish();
        client.close();
        edge.close();

        assertThat(request.get()).isEqualTo(REQUEST);
    }

    @Test
    void closeSaysSoIfItWaitedInVain() throws IOException {
        open(FlowSpec.stream());
        client.setTimeout(BRIEFLY);
        client.finish();

        assertThatThrownBy(client::close).isInstanceOf(SocketTimeoutException.class);
        client.close();
    }

    @Test
    void theAcceptorSeesPeerAndSpecAndMayRefuse() throws IOException {
        FlowSpec spec = FlowSpec.messages().latestWins().withWeight(4);
        open(spec);
        assertThat(server.peer()).isEqualTo("edge");
        assertThat(server.spec()).isEqualTo(spec);

        server.abort(Reason.UNSUPPORTED);

        assertAborted(client::receive, Reason.UNSUPPORTED);
    }

    @Test
    void theAcceptorMayRankTheFlow() throws Exception {
        open(FlowSpec.stream().withPriority(Priority.HIGH));

        server.accept(Priority.LOW, 2);

        eventually(() -> client.spec()
                .equals(FlowSpec.stream().withPriority(Priority.LOW).withWeight(2)));
        assertThatIllegalStateException().isThrownBy(() -> server.accept(Priority.LOW, 2));
        assertThatIllegalStateException().isThrownBy(() -> client.accept(Priority.LOW, 2));
    }

    @Test
    void aTimeoutLosesNothing() throws Exception {
        byte[] bytes = random(3_000_000);
        open(FlowSpec.stream());
        client.setTimeout(BRIEFLY);
        assertThatThrownBy(client.input()::read).isInstanceOf(SocketTimeoutException.class);

        int taken = catchThrowableOfType(
                        SocketTimeoutException.class, () -> client.output().write(bytes))
                .bytesTransferred;
        client.setTimeout(PATIENCE);
        client.finish();
        server.output().write(7);

        assertThat(server.input().readAllBytes()).isEqualTo(Arrays.copyOf(bytes, taken));
        assertThat(client.input().read()).isEqualTo(7);
    }

    @Test
    void anUnreliableSenderCountsWhatFindsNoRoom() throws IOException {
        open(FlowSpec.messages().unreliable());

        for (int i = 0; i < 100; i++) {
            client.send(new byte[60_000]);
        }

        assertThat(client.droppedMessages()).isBetween(50L, 99L);
    }

    @Test
    void anInterruptEndsAWaitAndIsKept() throws IOException {
        open(FlowSpec.stream());
        for (ThrowingCallable wait : List.<ThrowingCallable>of(
                client.input()::read, service::take, () -> edge.connect("none", null, FlowSpec.stream(), PATIENCE))) {
            Thread.currentThread().interrupt();
            assertThatThrownBy(wait).isExactlyInstanceOf(InterruptedIOException.class);
            assertThat(Thread.interrupted()).isTrue();
        }
    }

    @Test
    void closingTheEndpointEndsEveryWaitAtBothEnds() throws Exception {
        open(FlowSpec.stream());
        List<Future<?>> waits =
                List.of(inThread(service::take), inThread(server.input()::read), inThread(client.input()::read));

        core.close();

        waits.forEach(wait -> assertThatThrownBy(wait::get).hasCauseInstanceOf(IOException.class));
        assertAborted(server.input()::read, Reason.LINK_LOST);
        assertAborted(client.input()::read, Reason.LINK_LOST);
        assertThatIOException()
                .isThrownBy(() -> core.offer("late", peer -> true).take());
    }

    @Test
    void waitingForAFlowOrALinkTimesOut() throws IOException {
        assertThatThrownBy(() -> service.take(BRIEFLY)).isInstanceOf(SocketTimeoutException.class);
        open(FlowSpec.stream());
        assertAborted(() -> edge.connect("none", null, FlowSpec.stream(), BRIEFLY), Reason.NOT_OFFERED);
    }

    @Test
    void aTimeoutMayBeAsLongAsOneLikes() throws IOException {
        Duration forEver = ChronoUnit.FOREVER.getDuration();
        client = own(edge.connect("app", null, FlowSpec.stream(), forEver));
        client.setTimeout(forEver);

        own(service.take(forEver)).output().write(7);

        assertThat(client.input().read()).isEqualTo(7);
    }

    @Test
    void flowsThatNobodyTakesAreBoundedAndRefusedAtClose() throws IOException {
        BlockingFlow first = edge.connect("app", null, FlowSpec.stream(), PATIENCE);
        for (int i = 0; i < 1023; i++) {
            edge.connect("app", null, FlowSpec.stream(), PATIENCE);
        }
        eventually(() -> links(core).get(0).flows() == 1024);
        assertAborted(edge.connect("app", null, FlowSpec.stream(), PATIENCE).input()::read, Reason.BUSY);

        service.close();

        assertAborted(first.input()::read, Reason.NOT_OFFERED);
    }

    @Test
    void aServiceThatWasReplacedDoesNotWithdrawItsSuccessor() throws IOException {
        BlockingService replaced = service;
        service = core.offer("app", peer -> true);
        assertThatIOException().isThrownBy(replaced::take).withMessage("the service is closed");

        replaced.close();

        open(FlowSpec.stream());
        assertThat(server.peer()).isEqualTo("edge");
    }

    @Test
    void misuseIsTold() throws IOException {
        open(FlowSpec.stream());
        assertThatIllegalStateException().isThrownBy(client::receive);
        assertThatThrownBy(edge.loopFor("app", null).submit(() -> client.input().read())::get)
                .hasCauseInstanceOf(IllegalStateException.class);
        client.finish();
        assertThatIOException().isThrownBy(() -> client.output().write(1));

        open(FlowSpec.messages());
        assertThatIllegalStateException().isThrownBy(client::input);
        assertThatIllegalArgumentException().isThrownBy(() -> client.send(new byte[FlowSpec.MAX_MESSAGE_BYTES + 1]));
    }

    private void open(FlowSpec spec) throws IOException {
        BlockingFlow near = edge.connect("app", "core", spec, PATIENCE);
        BlockingFlow far = service.take(PATIENCE);
        own(() -> List.of(near, far).forEach(flow -> flow.abort(Reason.RESET)));
        client = near;
        server = far;
    }

    private static void assertAborted(ThrowingCallable call, Reason reason) {
        assertThatThrownBy(call)
                .isInstanceOfSatisfying(
                        FlowException.class, e -> assertThat(e.reason()).isEqualTo(reason));
    }

    private static <T> Future<T> inThread(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        new Thread(task).start();
        return task;
    }

    private static byte[] random(int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(length).nextBytes(bytes);
        return bytes;
    }
}
