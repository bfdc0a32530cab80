package dev.flowgate.gateway.pipe;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The pipe's rules, on scripted ends and a virtual clock. */
class PipeTest {
    private static final Duration IDLE = Duration.ofMinutes(5);
    private static final Duration MOMENT = Duration.ofMillis(1);

    private final EmbeddedChannel clock = new EmbeddedChannel();
    private final ScriptedEnd client = new ScriptedEnd();
    private final ScriptedEnd server = new ScriptedEnd();
    private final CompletableFuture<Pipe.Result> outcome = new CompletableFuture<>();

    private final TrafficMeter sent = new TrafficMeter();
    private final CountingAccount memory = new CountingAccount();
    private Pipe pipe;

    @BeforeEach
    void join() {
        clock.freezeTime();
        pipe = new Pipe(
                client,
                server,
                clock.eventLoop(),
                new Pipe.Options(IDLE, false, sent, new TrafficMeter(), memory),
                outcome::complete);
        pipe.start();
    }

    @Test
    void flushesOncePerBatchAndFinishesBehindTheBytes() {
        client.read("a", "b");
        client.listener.onInputEnd();

        assertThat(server.calls).containsExactly("write a", "write b", "flush", "finish");
        assertThat(client.calls).isEmpty();
    }

    @Test
    void anEndReadsByTheRoomOfTheOther() {
        server.room = 0;
        assertThat(client.listener.room()).isZero();
        assertThat(server.listener.room()).isEqualTo(client.room);

        server.listener.onRoom();
        assertThat(client.calls).containsExactly("resume");
    }

    @Test
    void isOverOnlyWhenBothEndsHaveClosed() {
        client.read("ask");
        server.read("reply");
        server.listener.onClosed();
        assertThat(outcome).isNotDone();

        client.listener.onClosed();
        assertThat(outcome).isCompletedWithValue(new Pipe.Result(3, 5, null, false));
        assertThat(clock.runScheduledPendingTasks()).as("the next timer").isEqualTo(-1);
    }

    @Test
    void aCutInputAbortsBothEndsAndFinishesNeither() {
        server.listener.onFailed(Reason.LINK_LOST);

        assertThat(client.calls).containsExactly("abort LINK_LOST");
        assertThat(outcome).isCompletedWithValue(new Pipe.Result(0, 0, Reason.LINK_LOST, false));
    }

    @Test
    void aWholeInputIsCarriedToItsEndBeforeTheAbort() {
        server.room = 0;
        server.listener.onOutputFailed(Reason.LINK_LOST);
        assertThat(client.listener.room()).isPositive();
        ByteBuf unwanted = Unpooled.copiedBuffer("unwanted", UTF_8);
        client.listener.onBytes(unwanted);
        client.listener.onInputEnd();
        server.read("rest");
        server.listener.onInputEnd();

        assertThat(unwanted.refCnt()).isZero();
        assertThat(client.calls).containsExactly("resume", "write rest", "flush", "finish", "abort LINK_LOST");
        assertThat(server.calls).containsExactly("abort LINK_LOST");
    }

    @Test
    void aWholeInputDoesNotWaitForEverEvenWhileTheOtherEndTalks() {
        server.listener.onOutputFailed(Reason.RESET);
        pass(Pipe.DRAIN_TIMEOUT.minus(MOMENT));
        client.read("noise");
        assertThat(outcome).isNotDone();

        pass(MOMENT);
        assertThat(client.calls).containsExactly("resume", "abort RESET");
    }

    @Test
    void twoFailedOutputsLeaveNothingToWaitFor() {
        server.listener.onOutputFailed(Reason.LINK_LOST);
        client.listener.onOutputFailed(Reason.RESET);

        assertThat(outcome).isCompletedWithValue(new Pipe.Result(0, 0, Reason.LINK_LOST, false));
    }

    @Test
    void theIdleTimeoutCountsFromTheLastByteInEitherDirection() {
        pass(IDLE.minus(MOMENT));
        client.read("a");
        pass(IDLE.minus(MOMENT));
        server.read("b");
        pass(IDLE.minus(MOMENT));
        assertThat(outcome).isNotDone();

        pass(MOMENT);
        assertThat(outcome).isCompletedWithValue(new Pipe.Result(1, 1, Reason.RESET, true));
    }

    @Test
    void aRateLimitSpreadsBytesOverTimeAndPausesTheInput() {
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(1000));
        assertThat(client.listener.room()).isZero();
        assertThat(pipe.sent().rateLimited()).isTrue();

        passInSteps(500);
        assertThat(sent.bytes()).isBetween(500L, 570L);
        assertThat(client.calls).isEmpty();

        passInSteps(500);
        assertThat(sent.bytes()).isEqualTo(1000);
        assertThat(client.calls).containsExactly("resume");
        assertThat(client.listener.room()).isPositive();
    }

    @Test
    void pipesThatShareALimitTakeTurns() {
        sent.rateLimiter().setRate(8000);
        ScriptedEnd neighbour = new ScriptedEnd();
        Pipe second = new Pipe(
                neighbour,
                new ScriptedEnd(),
                clock.eventLoop(),
                new Pipe.Options(null, false, sent, new TrafficMeter(), memory),
                over -> {});
        client.read("x".repeat(10_000));
        neighbour.read("x".repeat(10_000));

        passInSteps(4000);
        assertThat(pipe.sent().bytes()).isBetween(1950L, 2100L);
        assertThat(second.sent().bytes()).isBetween(1950L, 2100L);
    }

    @Test
    void theEndOfInputWaitsBehindBytesThatTheLimitHolds() {
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(200));
        client.listener.onInputEnd();
        assertThat(server.calls).doesNotContain("finish");

        passInSteps(200);
        assertThat(sent.bytes()).isEqualTo(200);
        assertThat(server.calls).endsWith("flush", "finish");
    }

    @Test
    void anAbortHandsOverHeldBytesOnlyIfTheirInputHadEnded() {
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(200));
        client.listener.onInputEnd();
        pipe.abort(Reason.RESET);

        assertThat(sent.bytes()).isEqualTo(200);
        assertThat(server.calls).endsWith("finish", "abort RESET");
    }

    @Test
    void anAbortFreesHeldBytesOfAnInputThatHadNotEnded() {
        sent.rateLimiter().setRate(8000);
        ByteBuf held = Unpooled.copiedBuffer("x".repeat(200), UTF_8);
        client.listener.onBytes(held);
        pipe.abort(Reason.RESET);

        assertThat(held.refCnt()).isZero();
        assertThat(server.calls).doesNotContain("finish");
        assertThat(clock.runScheduledPendingTasks()).as("the next timer").isEqualTo(-1);
    }

    @Test
    void liftingTheLimitFreesWhatItHeld() {
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(100_000));
        sent.rateLimiter().setRate(0);

        passInSteps(10);
        assertThat(sent.bytes()).isEqualTo(100_000);
    }

    @Test
    void theIdleTimeoutCountsFromTheLastByteThatTheLimitLetPass() {
        pipe.limitIdleTime(Duration.ofSeconds(1));
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(950));

        passInSteps(1800);
        assertThat(sent.bytes()).isEqualTo(950);
        assertThat(outcome).isNotDone();

        passInSteps(200);
        assertThat(outcome).isCompletedWithValue(new Pipe.Result(950, 0, Reason.RESET, true));
    }

    @Test
    void pipesThatAreAbortedGiveUpTheirTurns() {
        sent.rateLimiter().setRate(8000);
        for (int n = 0; n < 1000; n++) {
            ScriptedEnd quitter = new ScriptedEnd();
            Pipe.Options options = new Pipe.Options(null, false, sent, new TrafficMeter(), memory);
            Pipe given = new Pipe(quitter, new ScriptedEnd(), clock.eventLoop(), options, over -> {});
            quitter.read("x".repeat(100));
            given.abort(Reason.RESET);
        }
        client.read("x".repeat(100));

        passInSteps(110);
        assertThat(pipe.sent().bytes()).isEqualTo(100);
    }

    @Test
    void messagesOfManyPipesDoNotQueueForLongerThanASecond() {
        sent.rateLimiter().setRate(8000);
        for (int n = 0; n < 100; n++) {
            ScriptedEnd asker = new ScriptedEnd();
            Pipe.Options options = new Pipe.Options(null, true, sent, new TrafficMeter(), memory);
            new Pipe(asker, new ScriptedEnd(), clock.eventLoop(), options, over -> {}).start();
            asker.read("x".repeat(100));
        }

        passInSteps(20_000);
        assertThat(sent.bytes()).isEqualTo(1100);
        assertThat(sent.droppedMessages()).isEqualTo(89);
    }

    @Test
    void bytesThatWaitForTheRateLimitAreCountedUntilTheyPassOrAreDropped() {
        sent.rateLimiter().setRate(8000);
        client.read("x".repeat(500));
        assertThat(memory.usedBytes()).isGreaterThanOrEqualTo(500);
        passInSteps(600);
        assertThat(memory.usedBytes()).isZero();

        client.read("x".repeat(500));
        pipe.abort(Reason.RESET);
        assertThat(memory.usedBytes()).isZero();
    }

    private void passInSteps(int millis) {
        for (int step = 0; step < millis; step++) {
            pass(MOMENT);
        }
    }

    private void pass(Duration time) {
        clock.advanceTimeBy(time.toNanos(), NANOSECONDS);
        clock.runPendingTasks();
    }

    private static final class ScriptedEnd implements PipeEnd {
        final List<String> calls = new ArrayList<>();
        Listener listener = DiscardingListener.INSTANCE;
        int room = 1000;

        void read(String... buffers) {
            for (String text : buffers) {
                listener.onBytes(Unpooled.copiedBuffer(text, UTF_8));
            }
            listener.onBatchEnd();
        }

        @Override
        public void attach(Listener listener) {
            this.listener = listener;
        }

        @Override
        public void start() {}

        @Override
        public void resume() {
            calls.add("resume");
        }

        @Override
        public int room() {
            return room;
        }

        @Override
        public void write(ByteBuf data) {
            calls.add("write " + data.toString(UTF_8));
            data.release();
        }

        @Override
        public void flush() {
            calls.add("flush");
        }

        @Override
        public void finish() {
            calls.add("finish");
        }

        @Override
        public void abort(Reason reason) {
            calls.add("abort " + reason);
            listener.onClosed();
        }
    }
}
