package dev.flowgate.gateway.socket;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.channel.Channel;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.ThreadFactory;

/** The event loops that a gateway's links and TCP ends share. */
public final class EventLoops implements AutoCloseable {
    /** Above 0, or a loop that is told to stop while it runs tasks stops without closing its sockets. */
    private static final int QUIET_MS = 50;

    private static final int CLOSE_MS = 5000;

    private final boolean epoll;
    private final EventLoopGroup group;
    private final LoopWatchdog watchdog;

    /** Runs on epoll if that is wanted and this system has it, and on NIO otherwise. */
    public EventLoops(int count, boolean wantEpoll) {
        this.epoll = wantEpoll && Epoll.isAvailable();
        ThreadFactory threads = new DefaultThreadFactory("flowgate");
        this.group = epoll
                ? HalfCloseEpoll.newGroup(count, threads)
                : new MultiThreadIoEventLoopGroup(count, threads, NioIoHandler.newFactory());
        this.watchdog = new LoopWatchdog(group, System::nanoTime);
    }

    public EventLoopGroup group() {
        return group;
    }

    public LoopWatchdog watchdog() {
        return watchdog;
    }

    public boolean isEpoll() {
        return epoll;
    }

    /** Closes a listening socket, and blocks until its port is free. */
    public static void closeAndAwait(Channel socket) {
        if (socket.isOpen()) {
            socket.close().awaitUninterruptibly(CLOSE_MS);
            // NIO lets go of a closed socket only at its loop's next poll.
            socket.eventLoop().schedule(() -> {}, 1, MILLISECONDS).awaitUninterruptibly(CLOSE_MS);
        }
    }

    /** Stops the loops and waits for them. Connections that are still open are reset. */
    @Override
    public void close() {
        group.shutdownGracefully(QUIET_MS, CLOSE_MS, MILLISECONDS).awaitUninterruptibly(CLOSE_MS);
    }
}
