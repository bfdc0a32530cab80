package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.PacketBuffers;
import dev.flowgate.transport.internal.link.Pollable;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoop;
import io.netty.channel.IoEventLoop;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import java.security.SecureRandom;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A Netty event loop as the core sees it. This is the one place that reads the clock. */
final class NettyLoopContext implements LoopContext {
    private static final Logger LOG = LoggerFactory.getLogger(NettyLoopContext.class);
    private static final long ORIGIN_NS = System.nanoTime();

    private final EventLoop loop;
    private final RandomGenerator random = new SecureRandom();
    private final PacketBuffers packetBuffers = new PacketBuffers();

    NettyLoopContext(EventLoop loop) {
        this.loop = loop;
    }

    static long nowNs() {
        return System.nanoTime() - ORIGIN_NS;
    }

    boolean isEpoll() {
        return Epoll.isAvailable() && loop instanceof IoEventLoop io && io.isIoType(EpollIoHandler.class);
    }

    @Override
    public Runnable register(Pollable pollable) {
        return new PollTask(pollable)::wake;
    }

    @Override
    public void execute(LongConsumer task) {
        submit(() -> task.accept(nowNs()));
    }

    @Override
    public RandomGenerator random() {
        return random;
    }

    @Override
    public ByteBufAllocator allocator() {
        return FlowBufferAllocator.ALLOCATOR;
    }

    @Override
    public EventLoop eventLoop() {
        return loop;
    }

    @Override
    public PacketBuffers packetBuffers() {
        return packetBuffers;
    }

    private void submit(Runnable task) {
        try {
            loop.execute(task);
        } catch (RejectedExecutionException e) {
            LOG.debug("The event loop has stopped", e);
        }
    }

    /**
     * Polls one part of the core. A wake-up is a task, and tasks run after the loop's batch of I/O, so one poll covers all that
     * the batch brought. The timer is reset only for an earlier deadline. For a later one it fires early, which is cheaper.
     */
    private final class PollTask {
        private final Pollable pollable;
        private final AtomicBoolean woken = new AtomicBoolean();
        private final Runnable onWoken = this::onWoken;
        private final Runnable onTimer = this::onTimer;
        private @Nullable Future<?> timer;
        private long timerNs = Time.NEVER;

        PollTask(Pollable pollable) {
            this.pollable = pollable;
        }

        void wake() {
            if (!woken.get() && woken.compareAndSet(false, true)) {
                submit(onWoken);
            }
        }

        private void onWoken() {
            woken.set(false);
            poll();
        }

        private void onTimer() {
            timerNs = Time.NEVER;
            timer = null;
            poll();
        }

        private void poll() {
            long deadlineNs;
            try {
                deadlineNs = pollable.poll(nowNs());
            } catch (RuntimeException | Error e) { // without a timer, a connector would never be polled again
                LOG.error("The transport failed at a step, and will try again", e);
                deadlineNs = nowNs() + Time.SECOND;
            }
            if (deadlineNs < timerNs && !loop.isShuttingDown()) {
                if (timer != null) {
                    timer.cancel(false);
                }
                timerNs = deadlineNs;
                timer = loop.schedule(onTimer, deadlineNs - nowNs(), TimeUnit.NANOSECONDS);
            }
        }
    }
}
