package dev.flowgate.transport.sockets;

import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SingleThreadIoEventLoop;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.unix.SegmentedDatagramPacket;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** Two real event loops that show a test their channels, what is written to them, and their long timers. */
final class WatchedLoops implements AutoCloseable {
    private static final long LONG_TIMER_SECONDS = 5;

    private record Timer(EventLoop loop, Callable<?> task, ScheduledFuture<?> future) {}

    final List<Channel> channels = new CopyOnWriteArrayList<>();
    /** Batches handed to the kernel to split. */
    final AtomicInteger offloaded = new AtomicInteger();

    final AtomicInteger offloadsFailed = new AtomicInteger();
    final AtomicInteger datagramWrites = new AtomicInteger();
    final EventLoopGroup group;

    private final List<Timer> timers = new CopyOnWriteArrayList<>();

    WatchedLoops(Io io) {
        group = new MultiThreadIoEventLoopGroup(2, io.factory()) {
            @Override
            protected IoEventLoop newChild(Executor executor, IoHandlerFactory factory, Object... arguments) {
                return new SingleThreadIoEventLoop(this, executor, factory) {
                    @Override
                    public ChannelFuture register(ChannelPromise promise) {
                        watch(promise.channel());
                        return super.register(promise);
                    }

                    @Override
                    public <V> ScheduledFuture<V> schedule(Callable<V> task, long delay, TimeUnit unit) {
                        if (unit.toSeconds(delay) < LONG_TIMER_SECONDS) {
                            return super.schedule(task, delay, unit);
                        }
                        ScheduledFuture<V> future = super.schedule(task, 1, TimeUnit.DAYS);
                        timers.add(new Timer(this, task, future));
                        return future;
                    }
                };
            }
        };
    }

    /** The timers of seconds, such as a stranger's deadline, wait for this and not for the clock. */
    void fireLongTimers() {
        for (Timer timer : timers) {
            if (timer.future().cancel(false)) {
                timer.loop().submit(timer.task()).syncUninterruptibly();
            }
        }
    }

    long longTimers() {
        return timers.stream().filter(timer -> !timer.future().isDone()).count();
    }

    @Override
    public void close() {
        group.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
    }

    private void watch(Channel channel) {
        channels.add(channel);
        if (!(channel instanceof DatagramChannel)) {
            return;
        }
        channel.pipeline().addFirst(new ChannelOutboundHandlerAdapter() {
            @Override
            public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
                datagramWrites.incrementAndGet();
                if (message instanceof SegmentedDatagramPacket) {
                    offloaded.incrementAndGet();
                    promise.addListener(sent -> offloadsFailed.addAndGet(sent.isSuccess() ? 0 : 1));
                }
                context.write(message, promise);
            }
        });
    }
}
