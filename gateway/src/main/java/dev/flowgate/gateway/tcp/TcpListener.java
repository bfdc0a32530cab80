package dev.flowgate.gateway.tcp;

import dev.flowgate.gateway.socket.EventLoops;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import reactor.netty.ChannelBindException;
import reactor.netty.DisposableServer;
import reactor.netty.resources.LoopResources;
import reactor.netty.tcp.TcpServer;

/** A listening TCP socket. */
public final class TcpListener implements AutoCloseable {
    /** The kernel caps this at {@code net.core.somaxconn}. */
    private static final int BACKLOG = 65_535;

    private static final Duration BIND_TIMEOUT = Duration.ofSeconds(10);

    private final DisposableServer server;

    /** Receives a listener's connections. Several event loops may call it concurrently. */
    public interface ConnectionHandler {
        /** Receives a connection, on its loop. Nothing is read from it until it is started. */
        void onConnection(TcpEnd connection);

        /** Accepting failed, for example without a free file descriptor. It resumes after a second. */
        void onAcceptFailed(Throwable error);
    }

    private TcpListener(DisposableServer server) {
        this.server = server;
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
            return new TcpListener(server.bindNow(BIND_TIMEOUT));
        } catch (ChannelBindException e) {
            throw e.getCause() instanceof IOException cause ? cause : new IOException(e.getMessage(), e);
        }
    }

    /** Stops listening, and blocks until the port is free. Accepted connections continue. */
    @Override
    public void close() {
        if (server.channel().isOpen()) {
            EventLoops.awaitPortsFree(List.of(server.channel().close()));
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
