package dev.flowgate.gateway.web;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.local.LocalChannel;
import io.netty.channel.local.LocalIoHandler;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.NettyPipeline;
import reactor.util.context.Context;

/** Runs in virtual time. A write that is not flushed stands for one that the socket has not taken. */
@SuppressWarnings("FutureReturnValueIgnored")
class HttpConnectionHandlerTest {
    private final EmbeddedChannel channel = new EmbeddedChannel();

    @BeforeEach
    void accept() {
        channel.freezeTime();
        HttpConnectionHandler.install(channel, new HttpConnectionLimiter(64), HttpConnectionHandler.IDLE_TIMEOUT);
    }

    @AfterEach
    void release() {
        channel.finishAndReleaseAll();
    }

    @Test
    void aSilentClientHasTenSeconds() {
        assertClosesAfter(10, () -> {});
    }

    @Test
    void aTricklingHeadHasTenSecondsInAll() {
        assertClosesAfter(10, () -> receive("x"));
    }

    @Test
    void anIdleConnectionHasThirtySeconds() {
        serve(Mono.empty());

        assertClosesAfter(30, () -> {});
    }

    @Test
    void aBodyOrTheNextHeadHasTenSecondsFromItsFirstByte() {
        serve(Mono.empty());
        pass(25);
        receive("x");

        assertClosesAfter(10, () -> receive("x"));
    }

    @Test
    void aClientThatDoesNotReadHasTwentySeconds() {
        serve(Mono.fromRunnable(() -> channel.write("response")));

        assertClosesAfter(20, () -> receive("x"));
    }

    @Test
    void aSlowReaderKeepsItsConnection() {
        serve(Mono.never());

        for (int n = 0; n < 10; n++) {
            channel.write("chunk");
            pass(19);
            channel.flush();
        }

        assertThat(channel.isOpen()).isTrue();
    }

    @Test
    void aPipelinedRequestWaitsUntilTheSocketHasTakenTheResponseBefore() {
        AtomicBoolean handled = new AtomicBoolean();
        serve(Mono.fromRunnable(() -> channel.write("response")));
        receive("the next request");
        serve(Mono.fromRunnable(() -> handled.set(true)));
        assertThat(handled).isFalse();
        assertThat(channel.config().isAutoRead()).isFalse();

        channel.flush();
        channel.runPendingTasks();

        assertThat(handled).isTrue();
        assertThat(channel.config().isAutoRead()).isTrue();
    }

    @Test
    void aHeadHasAtMost256Lines() {
        receive("a:\r\n".repeat(256));
        assertThat(channel.isOpen()).isTrue();

        receive("a:\r\n");

        assertThat(channel.isOpen()).isFalse();
    }

    @Test
    void aResetOnHttp2ClosesTheConnectionAndGoesNoFurther() {
        channel.pipeline().addLast(NettyPipeline.H2MultiplexHandler, new ChannelInboundHandlerAdapter());

        channel.pipeline().fireExceptionCaught(new IOException("reset"));

        channel.checkException();
        assertThat(channel.isOpen()).isFalse();
    }

    @Test
    void aResponseMayEndAfterTheEventLoopHasStopped() throws Exception {
        var loops = new MultiThreadIoEventLoopGroup(1, LocalIoHandler.newFactory());
        var stopping = new LocalChannel();
        Sinks.Empty<Void> response = Sinks.empty();
        List<Throwable> logged = new ArrayList<>();
        Consumer<Throwable> log = logged::add;
        loops.register(stopping).sync();
        loops.submit(() -> {
                    HttpConnectionHandler.install(
                            stopping, new HttpConnectionLimiter(64), HttpConnectionHandler.IDLE_TIMEOUT);
                    HttpConnectionHandler.of(stopping)
                            .serve(response.asMono())
                            .contextWrite(Context.of("reactor.onErrorDropped.local", log))
                            .subscribe();
                })
                .sync();
        loops.shutdownGracefully(0, 0, SECONDS).sync();

        response.tryEmitEmpty();

        assertThat(logged).isEmpty();
    }

    private void assertClosesAfter(int seconds, Runnable eachSecond) {
        for (int n = 1; n < seconds; n++) {
            pass(1);
            assertThat(channel.isOpen()).as("after %d s", n).isTrue();
            eachSecond.run();
        }
        pass(1);
        assertThat(channel.isOpen()).isFalse();
    }

    private void serve(Mono<Void> handling) {
        HttpConnectionHandler.of(channel).serve(handling).subscribe();
        channel.runPendingTasks();
    }

    private void receive(String text) {
        channel.writeInbound(Unpooled.copiedBuffer(text, US_ASCII));
    }

    private void pass(int seconds) {
        channel.advanceTimeBy(seconds, SECONDS);
        channel.runPendingTasks();
    }
}
