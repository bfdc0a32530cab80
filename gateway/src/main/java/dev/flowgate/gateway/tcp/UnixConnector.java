package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.ResourceExhaustion;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.TargetConnector;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DuplexChannel;
import java.io.FileNotFoundException;
import java.net.ConnectException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/**
 * Makes connections to one Unix socket. While the server's backlog is full, connecting fails at once, where TCP would
 * repeat its SYN. So it is tried again until the timeout.
 */
public final class UnixConnector implements TargetConnector {
    private static final Duration PROBE_DELAY = Duration.ofMillis(100);
    private static final long MAX_RETRY_MS = 100;

    /** EAGAIN, as epoll and as NIO report it. */
    private static final Pattern BACKLOG_FULL = Pattern.compile("error\\(-11\\)|Resource temporarily unavailable");

    private final Path file;
    private final Duration timeout;
    private final EventLoops loops;

    public UnixConnector(Path file, Duration timeout, EventLoops loops) {
        this.file = file;
        this.timeout = timeout;
        this.loops = loops;
    }

    @Override
    public Mono<SocketEnd> dial(EventLoop loop, int portOffset) {
        return Mono.<SocketEnd>create(sink -> new Attempts(loop, sink).start())
                .onErrorMap(ResourceExhaustion::classify);
    }

    @Override
    public Duration probeDelay() {
        return PROBE_DELAY;
    }

    /** The connection attempts of one dial. Confined to its loop. */
    @SuppressWarnings("FutureReturnValueIgnored") // Each outcome goes to the sink.
    private final class Attempts {
        private final EventLoop loop;
        private final MonoSink<SocketEnd> sink;
        private long waitedMs;
        private boolean cancelled;

        Attempts(EventLoop loop, MonoSink<SocketEnd> sink) {
            this.loop = loop;
            this.sink = sink;
        }

        void start() {
            sink.onCancel(() -> cancelled = true);
            connect();
        }

        private void connect() {
            if (cancelled) {
                return;
            }
            DuplexChannel channel;
            try {
                channel = UnixChannels.newChannel(loops);
            } catch (ChannelException noSocket) {
                sink.error(noSocket);
                return;
            }
            TcpEnd end = TcpEnd.adoptUnix(channel);
            ChannelFuture registered = loop.register(channel);
            if (!registered.isSuccess()) {
                sink.error(new ChannelException("the socket was not registered", registered.cause()));
                return;
            }
            channel.connect(UnixChannels.address(file, loops)).addListener(connected -> {
                if (connected.isSuccess() && !cancelled) {
                    sink.success(end);
                    return;
                }
                channel.close();
                if (!cancelled) {
                    onFailed(connected.cause());
                }
            });
        }

        private void onFailed(Throwable error) {
            if (error instanceof FileNotFoundException) { // from epoll, without a message
                sink.error(new ConnectException("No such file or directory"));
            } else if (!BACKLOG_FULL.matcher(String.valueOf(error.getMessage())).find()) {
                sink.error(error);
            } else if (waitedMs >= timeout.toMillis()) {
                sink.error(new ConnectTimeoutException());
            } else {
                long delayMs = Math.min(MAX_RETRY_MS, 1 + waitedMs / 4);
                waitedMs += delayMs;
                loop.schedule(this::connect, delayMs, MILLISECONDS);
            }
        }
    }
}
