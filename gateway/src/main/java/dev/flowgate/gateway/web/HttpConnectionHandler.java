package dev.flowgate.gateway.web;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.Http2StreamChannel;
import io.netty.util.AttributeKey;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.netty.NettyPipeline;

/**
 * Applies timeouts and backpressure to one HTTP connection. It sits between TLS and the HTTP codec. On HTTP/1 it stops
 * reading while a response is in progress, and starts no response until the socket has accepted the previous one, so
 * pipelining queues up neither requests nor responses. Confined to the channel's event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty's futures: a failure closes the channel
final class HttpConnectionHandler extends ChannelDuplexHandler {
    /** The time for a request's head to arrive, from the accept or from the first byte after a response. */
    static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(10);

    /** The time allowed between requests, unless {@code server.netty.idle-timeout} is set. */
    static final Duration IDLE_TIMEOUT = Duration.ofSeconds(30);

    /** How long a response may make no progress. */
    static final Duration SEND_TIMEOUT = Duration.ofSeconds(20);

    /** A parsed header takes over 100 bytes however short it is, so the limit on the head's size is not enough. */
    static final int MAX_HEAD_LINES = 256;

    private static final AttributeKey<HttpConnectionHandler> KEY =
            AttributeKey.valueOf(HttpConnectionHandler.class, "connection");

    private final Channel channel;
    private final HttpConnectionLimiter connections;
    private final HttpConnectionLimiter.Slot slot;
    private final Duration idleTimeout;
    private @Nullable Future<?> timeout;
    private Sinks.@Nullable Empty<Void> flushed;
    private int requests;
    private int pendingWrites;
    private int headLines;
    private boolean awaitingHead = true;
    private boolean readSuspended;

    private HttpConnectionHandler(Channel channel, HttpConnectionLimiter connections, Duration idleTimeout) {
        this.channel = channel;
        this.connections = connections;
        this.idleTimeout = idleTimeout;
        this.slot = connections.add(() -> runOnLoop(this::terminate));
    }

    static void install(Channel channel, HttpConnectionLimiter connections, Duration idleTimeout) {
        HttpConnectionHandler connection = new HttpConnectionHandler(channel, connections, idleTimeout);
        channel.attr(KEY).set(connection);
        if (channel.pipeline().get(NettyPipeline.SslHandler) == null) {
            channel.pipeline().addFirst(connection);
        } else {
            channel.pipeline().addAfter(NettyPipeline.SslHandler, null, connection);
        }
        connection.closeAfter(REQUEST_TIMEOUT);
        channel.closeFuture().addListener(closed -> connection.onClosed());
    }

    /** @param channel a connection, or one of its HTTP/2 streams */
    static HttpConnectionHandler of(Channel channel) {
        Channel socket = channel instanceof Http2StreamChannel ? channel.parent() : channel;
        return Objects.requireNonNull(socket.attr(KEY).get());
    }

    /** Wraps the handling of one request. It is subscribed to on the event loop, once the head has been read. */
    Mono<Void> serve(Mono<Void> handling) {
        return Mono.defer(() -> {
            requests++;
            headLines = 0;
            onProgress();
            return earlierResponsesFlushed()
                    .then(handling)
                    .doFinally(signal -> runOnLoop(() -> {
                        requests--;
                        onProgress();
                    }));
        });
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (!isBusy() && !awaitingHead) {
            awaitingHead = true;
            closeAfter(REQUEST_TIMEOUT);
        }
        if (message instanceof ByteBuf bytes && !isHttp2()) {
            headLines += linesIn(bytes);
        }
        context.fireChannelRead(message);
        if (headLines > MAX_HEAD_LINES) {
            terminate();
        } else if (isBusy() && !isHttp2()) {
            readSuspended = true;
            channel.config().setAutoRead(false);
        }
    }

    @Override
    public void read(ChannelHandlerContext context) {
        if (!readSuspended) {
            context.read();
        }
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        // What HTTP/2 sends between requests, such as the answer to a PING, must not extend a timeout.
        if (requests == 0 && isHttp2()) {
            context.write(message, promise);
            return;
        }
        if (pendingWrites++ == 0) {
            onProgress();
        }
        context.write(message, promise.unvoid().addListener(written -> onWritten()));
    }

    /** On HTTP/2 no later handler consumes a client's reset, so Netty would log a warning for each. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (cause instanceof IOException && isHttp2()) {
            terminate();
        } else {
            context.fireExceptionCaught(cause);
        }
    }

    /** Any thread. At shutdown, a response that another thread computes can outlast the event loop. */
    private void runOnLoop(Runnable task) {
        try {
            channel.eventLoop().execute(task);
        } catch (RejectedExecutionException stopped) {
            // The loop closed the connection when it stopped, so nothing is left to do.
        }
    }

    private void onWritten() {
        pendingWrites--;
        onProgress();
        Sinks.Empty<Void> waiting = flushed;
        if (pendingWrites == 0 && waiting != null) {
            flushed = null;
            runOnLoop(waiting::tryEmitEmpty);
        }
    }

    private Mono<Void> earlierResponsesFlushed() {
        if (pendingWrites == 0 || isHttp2()) {
            return Mono.empty();
        }
        if (flushed == null) {
            flushed = Sinks.empty();
        }
        return flushed.asMono();
    }

    private void onProgress() {
        if (!channel.isOpen()) {
            return;
        }
        awaitingHead = false;
        connections.update(slot, Math.max(requests, Math.min(1, pendingWrites)));
        closeAfter(isBusy() ? SEND_TIMEOUT : idleTimeout);
        if (!isBusy() && readSuspended) {
            runOnLoop(this::resumeReading); // after a pipelined request that is already parsed
        }
    }

    private void resumeReading() {
        if (!isBusy() && readSuspended) {
            readSuspended = false;
            channel.config().setAutoRead(true);
            channel.read();
        }
    }

    private boolean isBusy() {
        return requests > 0 || pendingWrites > 0;
    }

    private boolean isHttp2() {
        return channel.pipeline().get(NettyPipeline.H2MultiplexHandler) != null;
    }

    private void closeAfter(Duration delay) {
        cancelTimeout();
        timeout = channel.eventLoop().schedule(this::terminate, delay.toNanos(), NANOSECONDS);
    }

    private void cancelTimeout() {
        if (timeout != null) {
            timeout.cancel(false);
        }
    }

    /**
     * Closes the connection. An unfinished response is reset, which frees the kernel's buffer and shows the truncation.
     */
    private void terminate() {
        if (!channel.isOpen()) {
            return;
        }
        if (isBusy()) {
            channel.config().setOption(ChannelOption.SO_LINGER, 0);
        }
        // Close below the TLS and HTTP/2 handlers, which would wait for the client to read their closing messages.
        channel.pipeline().firstContext().close();
    }

    private void onClosed() {
        cancelTimeout();
        connections.remove(slot);
    }

    private static int linesIn(ByteBuf bytes) {
        int lines = 0;
        for (int at = bytes.readerIndex(); at < bytes.writerIndex(); at++) {
            lines += bytes.getByte(at) == '\n' ? 1 : 0;
        }
        return lines;
    }
}
