package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.PacketBuffers;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.node.DatagramReceiver;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.Datagram;
import io.netty.buffer.ByteBuf;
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

/** A Netty event loop as a host for the core. This is the one place that reads the clock. */
final class NettyLoopContext implements LoopContext {
    private static final Logger LOG = LoggerFactory.getLogger(NettyLoopContext.class);
    private static final long ORIGIN_NS = System.nanoTime();

    private final EventLoop loop;
    private final RandomGenerator random = new SecureRandom();
    private final PacketBuffers scratch = new PacketBuffers();
    /** One byte longer than any valid datagram, so that a longer one is seen to be. */
    private final byte[] arrived = new byte[Datagram.MAX_BYTES + 1];

    NettyLoopContext(EventLoop loop) {
        this.loop = loop;
    }

    static long nowNs() {
        return System.nanoTime() - ORIGIN_NS;
    }

    boolean isEpoll() {
        return Epoll.isAvailable() && loop instanceof IoEventLoop io && io.isIoType(EpollIoHandler.class);
    }

    /** Hands a datagram to the core. */
    void deliver(DatagramReceiver receiver, DatagramTransport route, ByteBuf datagram) {
        int length = Math.min(datagram.readableBytes(), arrived.length);
        datagram.getBytes(datagram.readerIndex(), arrived, 0, length);
        receiver.receive(nowNs(), route, arrived, length);
    }

    @Override
    public Runnable drive(Pollable machine) {
        return new PollTask(machine)::wake;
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
        return FlowBuffers.ALLOCATOR;
    }

    @Override
    public EventLoop loop() {
        return loop;
    }

    @Override
    public PacketBuffers scratch() {
        return scratch;
    }

    private void submit(Runnable task) {
        try {
            loop.execute(task);
        } catch (RejectedExecutionException e) {
            LOG.debug("The event loop has stopped", e);
        }
    }

    /**
     * Polls one machine. A wake-up is a task, and tasks run after the loop's batch of I/O, so one poll covers all that
     * the batch brought. The timer is only ever moved forward in time by firing: that is cheaper than resetting it.
     */
    private final class PollTask {
        private final Pollable machine;
        private final AtomicBoolean woken = new AtomicBoolean();
        private final Runnable onWoken = this::onWoken;
        private final Runnable onTimer = this::onTimer;
        private @Nullable Future<?> timer;
        private long timerNs = Time.NEVER;

        PollTask(Pollable machine) {
            this.machine = machine;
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
                deadlineNs = machine.poll(nowNs());
            } catch (RuntimeException | Error e) { // no timer may be set, and a dialler has nothing else to wake it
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
