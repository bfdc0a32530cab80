package dev.flowgate.gateway.tcp;

import dev.flowgate.gateway.socket.EventLoops;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.socket.DuplexChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.netty.ChannelBindException;
import reactor.netty.resources.LoopResources;
import reactor.netty.tcp.TcpServer;

/** A listening TCP socket or Unix socket. */
public final class TcpListener implements AutoCloseable {
    /** The kernel caps this at {@code net.core.somaxconn}. */
    private static final int BACKLOG = 65_535;

    private static final Duration BIND_TIMEOUT = Duration.ofSeconds(10);

    private final Channel channel;

    /** Receives a listener's connections. Several event loops may call it concurrently. */
    public interface ConnectionHandler {
        /** Receives a connection, on its loop. Nothing is read from it until it is started. */
        void onConnection(TcpEnd connection);

        /** Accepting failed, for example without a free file descriptor. It resumes after a second. */
        void onAcceptFailed(Throwable error);
    }

    private TcpListener(Channel channel) {
        this.channel = channel;
    }

    /**
     * Blocks until the socket listens.
     *
     * @param nextLoop gives the loop for the next connection
     */
    public static TcpListener bind(
            InetSocketAddress address, EventLoops loops, Supplier<EventLoop> nextLoop, ConnectionHandler handler)
            throws IOException {
        TcpServer server = TcpOptions.apply(TcpServer.create(), loops.isEpoll())
                .runOn(new ListenerLoops(loops.group(), new SelectingLoopGroup(loops.group(), nextLoop)))
                .bindAddress(() -> address)
                .option(ChannelOption.SO_BACKLOG, BACKLOG)
                .doOnConnection(connection -> handler.onConnection(TcpEnd.adopt(connection)))
                .doOnBound(bound -> bound.channel().pipeline().addFirst(new AcceptFailureHandler(handler)));
        try {
            return new TcpListener(server.bindNow(BIND_TIMEOUT).channel());
        } catch (ChannelBindException e) {
            throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getMessage(), e);
        }
    }

    /**
     * Blocks until a Unix socket listens. Its file is removed when it closes.
     *
     * @param mode the file's permission bits; null to leave them to the umask
     */
    public static TcpListener bind(
            Path file,
            @Nullable Integer mode,
            EventLoops loops,
            Supplier<EventLoop> nextLoop,
            ConnectionHandler handler)
            throws IOException {
        SocketFiles.removeIfStale(file);
        ChannelFuture bound = new ServerBootstrap()
                .group(loops.group(), new SelectingLoopGroup(loops.group(), nextLoop))
                .channelFactory(UnixChannels.serverFactory(loops))
                .option(ChannelOption.SO_BACKLOG, BACKLOG)
                .handler(new AcceptFailureHandler(handler))
                .childHandler(new UnixChannelInitializer(handler))
                .bind(UnixChannels.address(file, loops));
        if (!bound.awaitUninterruptibly(BIND_TIMEOUT.toMillis()) || !bound.isSuccess()) {
            var unused = bound.channel().close();
            throw new IOException("the socket was not bound", bound.cause());
        }
        TcpListener listener = new TcpListener(bound.channel());
        try {
            SocketFiles.setMode(file, mode);
        } catch (IOException e) {
            listener.close();
            throw e;
        }
        return listener;
    }

    public SocketAddress address() {
        return channel.localAddress();
    }

    /** Stops listening, and blocks until the port is free. Accepted connections continue. */
    @Override
    public void close() {
        closeAll(List.of(this));
    }

    public static void closeAll(List<TcpListener> listeners) {
        EventLoops.awaitPortsFree(listeners.stream()
                .map(listener -> listener.channel)
                .filter(Channel::isOpen)
                .map(Channel::close)
                .toList());
    }

    private static final class UnixChannelInitializer extends ChannelInitializer<DuplexChannel> {
        private final ConnectionHandler handler;

        UnixChannelInitializer(ConnectionHandler handler) {
            this.handler = handler;
        }

        /** The handler may move the end to another loop, so it gets it only once its registration is complete. */
        @Override
        protected void initChannel(DuplexChannel channel) {
            TcpEnd end = TcpEnd.adoptUnix(channel);
            channel.eventLoop().execute(() -> handler.onConnection(end));
        }
    }

    private record ListenerLoops(EventLoopGroup listeners, EventLoopGroup connections) implements LoopResources {
        @Override
        public EventLoopGroup onServerSelect(boolean useNative) {
            return listeners;
        }

        @Override
        public EventLoopGroup onServer(boolean useNative) {
            return connections;
        }
    }

    /** Reports accept failures. It precedes Reactor's acceptor, which pauses after a failure without reporting it. */
    private static final class AcceptFailureHandler extends ChannelInboundHandlerAdapter {
        private final ConnectionHandler handler;

        AcceptFailureHandler(ConnectionHandler handler) {
            this.handler = handler;
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
            context.fireExceptionCaught(error);
            handler.onAcceptFailed(error);
        }
    }
}
