package dev.flowgate.gateway.tcp;

import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.socket.nio.NioChannelOption;
import java.util.List;
import jdk.net.ExtendedSocketOptions;
import reactor.netty.tcp.TcpClient;
import reactor.netty.tcp.TcpServer;

/** The options of every TCP end, accepted or dialled. They are set before its first byte. */
final class TcpOptions {
    // A peer that has vanished is noticed after two minutes.
    private static final int KEEP_ALIVE_IDLE_SECONDS = 60;
    private static final int KEEP_ALIVE_INTERVAL_SECONDS = 10;
    private static final int KEEP_ALIVE_PROBES = 6;

    private TcpOptions() {}

    static TcpServer apply(TcpServer server, boolean epoll) {
        for (SocketOption<?> option : options(epoll)) {
            server = option.on(server);
        }
        return server;
    }

    static TcpClient apply(TcpClient client, boolean epoll) {
        for (SocketOption<?> option : options(epoll)) {
            client = option.on(client);
        }
        return client;
    }

    private static List<SocketOption<?>> options(boolean epoll) {
        return List.of(
                // Until TcpEnd has seen a clean ending, any close sends a reset, even when the gateway is killed.
                new SocketOption<>(ChannelOption.SO_LINGER, 0),
                new SocketOption<>(ChannelOption.ALLOW_HALF_CLOSURE, true),
                // A failed write must not discard input that is complete.
                new SocketOption<>(ChannelOption.AUTO_CLOSE, false),
                new SocketOption<>(ChannelOption.TCP_NODELAY, true),
                new SocketOption<>(ChannelOption.WRITE_BUFFER_WATER_MARK, WriteQueue.WATER_MARKS),
                new SocketOption<>(ChannelOption.SO_KEEPALIVE, true),
                new SocketOption<>(
                        epoll
                                ? EpollChannelOption.TCP_KEEPIDLE
                                : NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE),
                        KEEP_ALIVE_IDLE_SECONDS),
                new SocketOption<>(
                        epoll
                                ? EpollChannelOption.TCP_KEEPINTVL
                                : NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL),
                        KEEP_ALIVE_INTERVAL_SECONDS),
                new SocketOption<>(
                        epoll
                                ? EpollChannelOption.TCP_KEEPCNT
                                : NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT),
                        KEEP_ALIVE_PROBES));
    }

    private record SocketOption<T>(ChannelOption<T> key, T value) {
        TcpServer on(TcpServer server) {
            return server.childOption(key, value);
        }

        TcpClient on(TcpClient client) {
            return client.option(key, value);
        }
    }
}
