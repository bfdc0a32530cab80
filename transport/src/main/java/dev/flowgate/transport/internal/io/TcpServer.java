package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Demultiplexer;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * The listening TCP port, for links whose UDP is blocked. A connection that no link has claimed is a stranger's: it gets
 * a few seconds, and the oldest makes room when there are too many.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a stranger's connection to close.
final class TcpServer extends ChannelInitializer<SocketChannel> {
    private static final int MAX_STRANGERS = 256;
    private static final int STRANGER_SECONDS = 10;

    private final Map<NettyLoopContext, Demultiplexer> listeners;
    private final Set<Channel> strangers = new LinkedHashSet<>();

    TcpServer(Map<NettyLoopContext, Demultiplexer> listeners) {
        this.listeners = listeners;
    }

    ChannelFuture start(EventLoopGroup group, InetSocketAddress local) {
        boolean epoll = listeners.keySet().iterator().next().isEpoll();
        // The family is that of the UDP sockets. Netty's default depends on whether loopback has IPv6.
        var family =
                local.getAddress() instanceof Inet6Address ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET;
        ChannelFactory<ServerChannel> channels =
                () -> epoll ? new EpollServerSocketChannel(family) : new NioServerSocketChannel();
        return new ServerBootstrap()
                .group(group)
                .channelFactory(channels)
                .childHandler(this)
                .bind(local);
    }

    void closeStrangers() {
        List<Channel> all;
        synchronized (strangers) {
            all = List.copyOf(strangers);
        }
        all.forEach(Channel::close);
    }

    @Override
    protected void initChannel(SocketChannel channel) {
        Map.Entry<NettyLoopContext, Demultiplexer> home = listeners.entrySet().stream()
                .filter(entry -> entry.getKey().loop().inEventLoop())
                .findFirst()
                .orElseThrow();
        Future<?> deadline = channel.eventLoop().schedule(() -> channel.close(), STRANGER_SECONDS, TimeUnit.SECONDS);
        Runnable noLongerStranger = () -> {
            deadline.cancel(false);
            synchronized (strangers) {
                strangers.remove(channel);
            }
        };
        admit(channel);
        channel.closeFuture().addListener(closed -> noLongerStranger.run());
        TcpTransport.on(channel, channel.remoteAddress(), home.getKey(), home.getValue(), noLongerStranger);
    }

    private void admit(Channel channel) {
        Channel oldest;
        synchronized (strangers) {
            strangers.add(channel);
            if (strangers.size() <= MAX_STRANGERS) {
                return;
            }
            oldest = strangers.iterator().next();
            strangers.remove(oldest);
        }
        oldest.close();
    }
}
