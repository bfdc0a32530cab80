package dev.flowgate.transport.internal.io;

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
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * The listening TCP port, for links whose UDP is blocked. A connection is unauthenticated until a link makes it a
 * path. It gets a few seconds for that, and the oldest is closed when there are too many.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for these connections to close.
final class TcpServer extends ChannelInitializer<SocketChannel> {
    private static final int MAX_UNAUTHENTICATED = 256;
    private static final int AUTHENTICATION_SECONDS = 10;

    private final List<EndpointLoop> loops;
    private final Set<Channel> unauthenticated = new LinkedHashSet<>();

    TcpServer(List<EndpointLoop> loops) {
        this.loops = loops;
    }

    ChannelFuture start(EventLoopGroup group, InetSocketAddress local) {
        boolean epoll = loops.get(0).context().isEpoll();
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

    void closeUnauthenticated() {
        List<Channel> all;
        synchronized (unauthenticated) {
            all = List.copyOf(unauthenticated);
        }
        all.forEach(Channel::close);
    }

    @Override
    protected void initChannel(SocketChannel channel) {
        Future<?> deadline =
                channel.eventLoop().schedule(() -> channel.close(), AUTHENTICATION_SECONDS, TimeUnit.SECONDS);
        Runnable stopTracking = () -> {
            deadline.cancel(false);
            synchronized (unauthenticated) {
                unauthenticated.remove(channel);
            }
        };
        admit(channel);
        channel.closeFuture().addListener(closed -> stopTracking.run());
        TcpTransport.accepted(channel, EndpointLoop.find(loops, channel.eventLoop()), stopTracking);
    }

    private void admit(Channel channel) {
        Channel oldest;
        synchronized (unauthenticated) {
            unauthenticated.add(channel);
            if (unauthenticated.size() <= MAX_UNAUTHENTICATED) {
                return;
            }
            oldest = unauthenticated.iterator().next();
            unauthenticated.remove(oldest);
        }
        oldest.close();
    }
}
