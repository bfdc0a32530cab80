package dev.flowgate.gateway.socket;

import static io.netty.channel.epoll.EpollIoOps.EPOLLET;
import static io.netty.channel.epoll.EpollIoOps.EPOLLIN;
import static io.netty.channel.epoll.EpollIoOps.EPOLLRDHUP;

import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.IoOps;
import io.netty.channel.IoRegistration;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SingleThreadIoEventLoop;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollIoOps;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadFactory;

/**
 * Wraps Netty's epoll handler, and changes the events that stream sockets register for, so that half-close works.
 *
 * <p>This works around two faults of Netty 4.2.20. {@code HalfCloseEpollTest} reproduces both.
 *
 * <ul>
 *   <li>On {@code EPOLLRDHUP}, Netty reads the whole kernel buffer, which may be megabytes, even while reading is
 *       paused. So that event is never requested. A FIN is detected as on NIO, by reading up to it.
 *   <li>Netty removes a socket from epoll when its interest set is empty and never adds it back, so the next blocked
 *       write fails. So a socket that is not reading requests {@code EPOLLET}. The set is then never empty, and
 *       {@code EPOLLHUP}, which cannot be masked, wakes the loop once instead of continuously. Netty writes until
 *       {@code EAGAIN}, so edge triggering is enough for writes.
 * </ul>
 */
final class HalfCloseEpoll implements IoHandler {
    private final IoHandler epoll;

    private HalfCloseEpoll(IoHandler epoll) {
        this.epoll = epoll;
    }

    /** Makes loops that run this handler. They identify as epoll loops, so that epoll channels are chosen for them. */
    static EventLoopGroup newGroup(int count, ThreadFactory threads) {
        IoHandlerFactory netty = EpollIoHandler.newFactory();
        return new MultiThreadIoEventLoopGroup(count, threads, loop -> new HalfCloseEpoll(netty.newHandler(loop))) {
            @Override
            protected IoEventLoop newChild(Executor executor, IoHandlerFactory handlers, Object... arguments) {
                return new SingleThreadIoEventLoop(this, executor, handlers) {
                    @Override
                    public boolean isIoType(Class<? extends IoHandler> type) {
                        return type == EpollIoHandler.class;
                    }
                };
            }
        };
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
        return new Registration(epoll.register(handle));
    }

    @Override
    public void initialize() {
        epoll.initialize();
    }

    @Override
    public int run(IoHandlerContext context) {
        return epoll.run(context);
    }

    @Override
    public void wakeup() {
        epoll.wakeup();
    }

    @Override
    public boolean isCompatible(Class<? extends IoHandle> handleType) {
        return epoll.isCompatible(handleType);
    }

    @Override
    public void prepareToDestroy() {
        epoll.prepareToDestroy();
    }

    @Override
    public void destroy() {
        epoll.destroy();
    }

    private static final class Registration implements IoRegistration {
        private final IoRegistration epoll;
        private boolean stream;

        Registration(IoRegistration epoll) {
            this.epoll = epoll;
        }

        @Override
        public long submit(IoOps ops) {
            EpollIoOps requested = (EpollIoOps) ops;
            stream |= requested.contains(EPOLLRDHUP); // Only stream sockets request this, and from the start.
            if (!stream) {
                return epoll.submit(requested);
            }
            EpollIoOps safe = requested.without(EPOLLRDHUP);
            return epoll.submit(safe.contains(EPOLLIN) ? safe : safe.with(EPOLLET));
        }

        @Override
        @SuppressWarnings("TypeParameterUnusedInFormals") // Netty's signature
        public <T> T attachment() {
            return epoll.attachment();
        }

        @Override
        public boolean isValid() {
            return epoll.isValid();
        }

        @Override
        public boolean cancel() {
            return epoll.cancel();
        }
    }
}
