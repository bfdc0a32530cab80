package dev.flowgate.gateway.tcp;

import dev.flowgate.gateway.socket.EventLoops;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.EpollDomainSocketChannel;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.socket.DuplexChannel;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;

/** The classes for Unix sockets, which differ between epoll and NIO. */
final class UnixChannels {
    private UnixChannels() {}

    static SocketAddress address(Path file, EventLoops loops) {
        return loops.isEpoll() ? new DomainSocketAddress(file.toString()) : UnixDomainSocketAddress.of(file);
    }

    static ChannelFactory<ServerChannel> serverFactory(EventLoops loops) {
        return loops.isEpoll() ? EpollServerDomainSocketChannel::new : NioServerDomainSocketChannel::new;
    }

    static DuplexChannel newChannel(EventLoops loops) {
        return loops.isEpoll() ? new EpollDomainSocketChannel() : new NioDomainSocketChannel();
    }
}
