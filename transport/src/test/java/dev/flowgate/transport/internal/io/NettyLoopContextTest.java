package dev.flowgate.transport.internal.io;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Pollable;
import io.netty.channel.DefaultEventLoop;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class NettyLoopContextTest {
    private final EventLoop loop = new DefaultEventLoop();

    @AfterEach
    void stop() {
        loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
    }

    @Test
    void pollingGoesOnAfterAnError() {
        AtomicInteger polls = new AtomicInteger();
        CompletableFuture<Void> again = new CompletableFuture<>();
        Pollable pollable = nowNs -> {
            if (polls.incrementAndGet() == 1) {
                throw new OutOfMemoryError("the test has no direct memory");
            }
            again.complete(null);
            return Time.NEVER;
        };

        new NettyLoopContext(loop).register(pollable).run();

        assertThat(again).succeedsWithin(10, TimeUnit.SECONDS);
    }
}
