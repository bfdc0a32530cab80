package dev.flowgate.transport.support.udp;

import io.netty.channel.ChannelException;
import io.netty.channel.EventLoop;
import io.netty.channel.IoEventLoop;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;

/**
 * Opens and binds channels on the calling thread, before they are registered. Netty's own {@code bind} waits for the
 * event loop, and other processes could bind the port during that wait, because SO_REUSEADDR is on.
 */
final class DatagramChannels {
    private DatagramChannels() {}

    static boolean isEpoll(EventLoop loop) {
        return Epoll.isAvailable() && loop instanceof IoEventLoop io && io.isIoType(EpollIoHandler.class);
    }

    /** Returns {@code ::}, whose sockets take both families, or {@code 0.0.0.0} if this process has no IPv6. */
    static InetAddress wildcard() throws IOException {
        try {
            java.nio.channels.DatagramChannel.open(StandardProtocolFamily.INET6).close();
            return InetAddress.getByAddress(new byte[16]);
        } catch (UnsupportedOperationException e) {
            return InetAddress.getByAddress(new byte[4]);
        }
    }

    /** Opens a JDK channel of the address's family. */
    static java.nio.channels.DatagramChannel openPlain(InetAddress address) throws IOException {
        try {
            return java.nio.channels.DatagramChannel.open(
                    address instanceof Inet6Address ? StandardProtocolFamily.INET6 : StandardProtocolFamily.INET);
        } catch (UnsupportedOperationException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    /** Opens a channel of the address's family. */
    static DatagramChannel open(EventLoop loop, InetAddress address) throws IOException {
        var family = address instanceof Inet6Address ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET;
        try {
            return isEpoll(loop) ? new EpollDatagramChannel(family) : new NioDatagramChannel(openPlain(address));
        } catch (ChannelException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    /**
     * The channel to use after {@link #bind}. An epoll channel does not notice a bind on its descriptor, so it is
     * recreated from the descriptor.
     */
    static DatagramChannel afterBind(DatagramChannel channel) {
        return channel instanceof EpollDatagramChannel epoll
                ? new EpollDatagramChannel(epoll.fd().intValue())
                : channel;
    }

    /** Returns the port that the channel got. */
    static int bind(DatagramChannel channel, InetSocketAddress address) throws IOException {
        if (channel instanceof EpollDatagramChannel epoll) {
            Socket socket = (Socket) epoll.fd();
            socket.bind(address);
            return socket.localAddress().getPort();
        }
        return ((InetSocketAddress) plain(channel).bind(address).getLocalAddress()).getPort();
    }

    static void setReuseAddress(DatagramChannel channel, boolean on) throws IOException {
        if (!channel.isOpen()) {
            return; // Its descriptor may be another socket's by now.
        }
        if (channel instanceof EpollDatagramChannel epoll) {
            ((Socket) epoll.fd()).setReuseAddress(on);
        } else {
            plain(channel).setOption(StandardSocketOptions.SO_REUSEADDR, on);
        }
    }

    static void setReusePort(DatagramChannel channel) throws IOException {
        ((Socket) ((EpollDatagramChannel) channel).fd()).setReusePort(true);
    }

    private static java.nio.channels.DatagramChannel plain(DatagramChannel channel) {
        return (java.nio.channels.DatagramChannel)
                ((AbstractNioChannel) channel).unsafe().ch();
    }
}
