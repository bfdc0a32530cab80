package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.gateway.pipe.TrafficMeter;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.tcp.TcpConnector;
import dev.flowgate.gateway.tcp.TcpEnd;
import dev.flowgate.gateway.tcp.TcpListener;
import dev.flowgate.transport.flow.MemoryAccount;
import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Proxies one connection between private loopback sockets, so that the JVM has loaded and linked that code before the first
 * client needs it. It shares no thread, counter or port with the gateway.
 */
public final class WarmUp {
    private static final Logger log = LoggerFactory.getLogger(WarmUp.class);

    private static final Duration TIMEOUT = Duration.ofSeconds(5);

    private WarmUp() {}

    /** Runs on a thread of its own. A failure, as on a host without loopback, only makes the first connection slower. */
    public static void start(boolean wantEpoll) {
        Runnable task = () -> {
            try {
                proxy(new byte[1], wantEpoll);
            } catch (IOException | RuntimeException e) {
                log.debug("the warm-up failed: {}", e.toString());
            }
        };
        Thread thread = new Thread(task, "flowgate-warm-up");
        thread.setDaemon(true);
        thread.start();
    }

    /** Returns what has reached the target. */
    static byte[] proxy(byte[] request, boolean wantEpoll) throws IOException {
        int timeoutMs = (int) TIMEOUT.toMillis();
        try (EventLoops loops = new EventLoops(1, wantEpoll);
                ServerSocket target = new ServerSocket(0, 1, NetUtil.LOCALHOST4);
                Socket client = new Socket(Proxy.NO_PROXY)) {
            EventLoop loop = loops.group().next();
            TcpConnector connector =
                    new TcpConnector(NetUtil.LOCALHOST4.getHostAddress(), target.getLocalPort(), TIMEOUT, loops);
            TcpListener listener = TcpListener.bind(
                    new InetSocketAddress(NetUtil.LOCALHOST4, 0), loops, () -> loop, new Forwarder(connector, loop));
            client.connect(listener.address(), timeoutMs);
            client.getOutputStream().write(request);
            client.shutdownOutput();
            target.setSoTimeout(timeoutMs);
            try (Socket server = target.accept()) {
                server.setSoTimeout(timeoutMs);
                return server.getInputStream().readNBytes(request.length + 1);
            }
        }
    }

    private record Forwarder(TcpConnector connector, EventLoop loop) implements TcpListener.ConnectionHandler {
        @Override
        public void onConnection(TcpEnd client) {
            Pipe.Options options =
                    new Pipe.Options(TIMEOUT, false, new TrafficMeter(), new TrafficMeter(), MemoryAccount.NONE);
            connector
                    .dial(loop, 0)
                    .subscribe(
                            target -> new Pipe(client, target, loop, options, result -> {}).start(),
                            error -> client.reset());
        }

        @Override
        public void onAcceptFailed(Throwable error) {
            log.debug("the warm-up failed: {}", error.toString());
        }
    }
}
