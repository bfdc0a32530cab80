package dev.flowgate.gateway.diagnostics;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.diagnostics.DiagnosticsRequest.Mode;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.time.Duration;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The responder on a loop whose timers fire only when the test moves its clock. */
class DiagnosticsResponderTest {
    private static final Duration MINUTE = Duration.ofMinutes(1);

    private final EmbeddedChannel channel = new EmbeddedChannel();
    private final InMemoryFlow client = new InMemoryFlow(channel.eventLoop());

    @BeforeEach
    void serve() {
        channel.freezeTime();
        DiagnosticsResponder.serve(client.far());
    }

    @AfterEach
    void leavesNoTimerBehind() {
        client.abort(Reason.RESET);
        channel.runPendingTasks();
        assertThat(channel.runScheduledPendingTasks()).isEqualTo(-1);
    }

    @Test
    void echoesWhatFollowsARequestThatComesInPieces() {
        byte[] payload = new byte[40_000];
        new Random(1).nextBytes(payload);
        ByteBuf request = new DiagnosticsRequest(Mode.ECHO, MINUTE).encode();
        for (int i = 1; i < DiagnosticsRequest.BYTES; i++) {
            send(request.readRetainedSlice(1));
        }
        send(request.writeBytes(payload));
        client.finish();

        assertThat(ByteBufUtil.getBytes(receive())).isEqualTo(payload);
        assertThat(client.isReadFinished()).isTrue();
        assertThat(client.abortedByFar()).isNull();
    }

    @Test
    void anEchoThatIsNotReadStopsReading() {
        send(new DiagnosticsRequest(Mode.ECHO, MINUTE).encode());
        long written = 0;
        for (int round = 0; round < 10; round++) {
            written += ZeroPayload.write(client, Long.MAX_VALUE);
            channel.runPendingTasks();
        }

        assertThat(written).isLessThan(3 * InMemoryFlow.WINDOW_BYTES);
        assertThat(receive().readableBytes() + receive().readableBytes()).isEqualTo(written);
    }

    @Test
    void aSinkTalliesAsItGoesAndOnceMoreAtTheEnd() {
        send(new DiagnosticsRequest(Mode.SINK, MINUTE).encode().writeZero(1000));
        pass(Duration.ofMillis(100));
        assertThat(ByteCount.read(receive()).bytes()).isEqualTo(1000);
        pass(Duration.ofMillis(100));
        assertThat(receive().readableBytes()).as("nothing is new").isZero();

        send(Unpooled.buffer().writeZero(50_000));
        client.finish();
        ByteCount last = ByteCount.read(receive());
        assertThat(last.bytes()).isEqualTo(51_000);
        assertThat(last.elapsedNs()).isPositive();
        assertThat(client.isReadFinished()).isTrue();
    }

    @Test
    void aSinkEndsWithAByteCountWhenItsTimeIsUp() throws InterruptedException {
        send(new DiagnosticsRequest(Mode.SINK, Duration.ofMillis(1)).encode().writeZero(7));
        Thread.sleep(2); // A sink measures by the real clock.
        pass(Duration.ofMillis(1));

        assertThat(ByteCount.read(receive()).bytes()).isEqualTo(7);
        assertThat(client.isReadFinished()).isTrue();
        assertThat(client.abortedByFar()).isEqualTo(Reason.RESET);
    }

    @Test
    void talliesThatAreNotReadDoNotPileUp() {
        send(new DiagnosticsRequest(Mode.SINK, MINUTE).encode());
        for (int tick = 0; tick < InMemoryFlow.WINDOW_BYTES / ByteCount.BYTES + 10; tick++) {
            send(Unpooled.buffer().writeZero(1));
            pass(Duration.ofMillis(100));
        }

        assertThat(client.mostUnreadBytes()).isEqualTo(InMemoryFlow.WINDOW_BYTES);
    }

    @Test
    void aSourceSendsOnlyWhatIsTaken() {
        send(new DiagnosticsRequest(Mode.SOURCE, MINUTE).encode());
        for (int round = 0; round < 3; round++) {
            assertThat(receive().readableBytes()).isEqualTo(InMemoryFlow.WINDOW_BYTES);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"ECHO", "SOURCE"})
    void theFlowIsAbortedWhenItsTimeIsUp(Mode mode) {
        send(new DiagnosticsRequest(mode, MINUTE).encode());
        pass(MINUTE.minusMillis(1));
        assertThat(client.abortedByFar()).isNull();
        pass(Duration.ofMillis(1));
        assertThat(client.abortedByFar()).isEqualTo(Reason.RESET);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "0201000003e8", // another version
                "0104000003e8", // no such mode
                "010100000000", // no time
                "0101006ddd01", // two hours and a millisecond
                "0101ffffffff",
                "0103000003e800", // a byte for a source
                "474554202f20485454502f312e310d0a"
            })
    void aWrongRequestIsAborted(String hex) {
        send(Unpooled.wrappedBuffer(ByteBufUtil.decodeHexDump(hex)));

        assertThat(client.abortedByFar()).isEqualTo(Reason.RESET);
        assertThat(client.mostUnreadBytes()).isZero();
    }

    @Test
    void aRequestThatIsCutShortIsAborted() {
        send(new DiagnosticsRequest(Mode.ECHO, MINUTE).encode().writerIndex(3));
        client.finish();
        channel.runPendingTasks();

        assertThat(client.abortedByFar()).isEqualTo(Reason.RESET);
    }

    @Test
    void aRequestThatNeverComesIsNotAwaitedForEver() {
        pass(Duration.ofSeconds(9));
        assertThat(client.abortedByFar()).isNull();
        pass(Duration.ofSeconds(1));
        assertThat(client.abortedByFar()).isEqualTo(Reason.RESET);
    }

    private void send(ByteBuf bytes) {
        client.write(bytes);
        channel.runPendingTasks();
    }

    private ByteBuf receive() {
        channel.runPendingTasks();
        ByteBuf all = Unpooled.buffer();
        for (ByteBuf data = client.read(); data != null; data = client.read()) {
            all.writeBytes(data);
            data.release();
        }
        return all;
    }

    private void pass(Duration time) {
        channel.advanceTimeBy(time.toMillis(), MILLISECONDS);
        channel.runPendingTasks();
    }
}
