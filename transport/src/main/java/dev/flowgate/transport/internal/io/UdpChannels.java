package dev.flowgate.transport.internal.io;

import io.netty.channel.ChannelOption;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.unix.IntegerUnixChannelOption;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.SocketOption;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes UDP channels, with the best that epoll or NIO has to offer. */
final class UdpChannels {
    private static final Logger LOG = LoggerFactory.getLogger(UdpChannels.class);

    /** The kernel grants no more than its {@code rmem_max} and {@code wmem_max}. */
    private static final int SOCKET_BUFFER_BYTES = 8 << 20;

    private static final int READ_BYTES = 64 * 1024;
    private static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(64 * 1024, 128 * 1024);

    // From linux/in.h and linux/in6.h. Probing sets "don't fragment", and ignores what ICMP has told the kernel.
    private static final ChannelOption<Integer> IP_MTU_DISCOVER =
            new IntegerUnixChannelOption("IP_MTU_DISCOVER", 0, 10);
    private static final ChannelOption<Integer> IPV6_MTU_DISCOVER =
            new IntegerUnixChannelOption("IPV6_MTU_DISCOVER", 41, 23);
    private static final int PMTUDISC_PROBE = 3;

    /**
     * A channel that is not yet registered or bound.
     *
     * @param dontFragment whether its datagrams are dropped, not split, where they are too large
     */
    record Made(DatagramChannel channel, boolean dontFragment) {}

    private UdpChannels() {}

    static StandardProtocolFamily familyOf(InetAddress address) {
        return address instanceof Inet6Address ? StandardProtocolFamily.INET6 : StandardProtocolFamily.INET;
    }

    /** The receive buffer that each channel gets. */
    static int grantedBufferBytes() throws IOException {
        try (var probe = java.nio.channels.DatagramChannel.open()) {
            return probe.setOption(StandardSocketOptions.SO_RCVBUF, SOCKET_BUFFER_BYTES)
                    .getOption(StandardSocketOptions.SO_RCVBUF);
        }
    }

    /** @param shared whether other sockets of this endpoint will be bound to the same port */
    static Made make(boolean epoll, InetAddress local, boolean shared) throws IOException {
        Made made = epoll ? epoll(local, shared) : nio(local, shared);
        var buffers = epoll ? new FixedRecvByteBufAllocator(READ_BYTES) : new ReadBuffers(READ_BYTES);
        made.channel()
                .config()
                .setRecvByteBufAllocator(buffers.maxMessagesPerRead(16))
                .setWriteBufferWaterMark(WATER_MARKS)
                .setAutoClose(false);
        trySet(made.channel(), ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES);
        trySet(made.channel(), ChannelOption.SO_SNDBUF, SOCKET_BUFFER_BYTES);
        return made;
    }

    private static Made epoll(InetAddress local, boolean shared) {
        boolean ipv6 = local instanceof Inet6Address;
        DatagramChannel channel =
                new EpollDatagramChannel(ipv6 ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET);
        trySet(channel, EpollChannelOption.UDP_GRO, true);
        if (shared) {
            trySet(channel, EpollChannelOption.SO_REUSEPORT, true);
        }
        if (shared && local.isAnyLocalAddress()) {
            trySet(channel, EpollChannelOption.IP_RECVORIGDSTADDR, true);
        }
        boolean dontFragment = trySet(channel, IP_MTU_DISCOVER, PMTUDISC_PROBE);
        return new Made(channel, ipv6 ? trySet(channel, IPV6_MTU_DISCOVER, PMTUDISC_PROBE) : dontFragment);
    }

    private static Made nio(InetAddress local, boolean shared) throws IOException {
        java.nio.channels.DatagramChannel socket = java.nio.channels.DatagramChannel.open(familyOf(local));
        DatagramChannel channel = new NioDatagramChannel(socket);
        trySet(channel, ChannelOption.SO_REUSEADDR, shared);
        for (SocketOption<?> option : socket.supportedOptions()) {
            if (option.name().equals("IP_DONTFRAGMENT")) { // from JDK 19 on
                switchOn(socket, option);
                return new Made(channel, true);
            }
        }
        return new Made(channel, false);
    }

    private static <T> void switchOn(java.nio.channels.DatagramChannel socket, SocketOption<T> option)
            throws IOException {
        socket.setOption(option, option.type().cast(true));
    }

    private static <T> boolean trySet(DatagramChannel channel, ChannelOption<T> option, T value) {
        try {
            return channel.config().setOption(option, value);
        } catch (RuntimeException e) {
            LOG.debug("This system does not take {}", option, e);
            return false;
        }
    }
}
