package dev.flowgate.transport.internal.io;

import io.netty.channel.ChannelOption;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.SocketProtocolFamily;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.unix.IntegerUnixChannelOption;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.SocketOption;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.channels.NetworkChannel;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens UDP channels, and sets the buffer, offload and fragmentation options that epoll or NIO supports. */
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
     * A channel that is not yet registered.
     *
     * @param dontFragment whether its datagrams are dropped, not split, where they are too large
     */
    record Configured(DatagramChannel channel, boolean dontFragment) {}

    private UdpChannels() {}

    /** The receive buffer that each channel gets. */
    static int grantedBufferBytes() throws IOException {
        try (var probe = java.nio.channels.DatagramChannel.open()) {
            return probe.setOption(StandardSocketOptions.SO_RCVBUF, SOCKET_BUFFER_BYTES)
                    .getOption(StandardSocketOptions.SO_RCVBUF);
        }
    }

    /** Opens and configures a channel of the address's family, whose port no other socket may share. */
    static Configured open(boolean epoll, InetAddress local) throws IOException {
        boolean ipv6 = local instanceof Inet6Address;
        DatagramChannel channel = epoll
                ? new EpollDatagramChannel(ipv6 ? SocketProtocolFamily.INET6 : SocketProtocolFamily.INET)
                : new NioDatagramChannel(java.nio.channels.DatagramChannel.open(
                        ipv6 ? StandardProtocolFamily.INET6 : StandardProtocolFamily.INET));
        trySet(channel, ChannelOption.SO_REUSEADDR, false);
        return configure(channel, local);
    }

    /** Sets the options of a channel for that local address. */
    static Configured configure(DatagramChannel channel, InetAddress local) {
        boolean epoll = channel instanceof EpollDatagramChannel;
        var buffers = epoll ? new FixedRecvByteBufAllocator(READ_BYTES) : new NioReadBufferAllocator(READ_BYTES);
        channel.config()
                .setRecvByteBufAllocator(buffers.maxMessagesPerRead(16))
                .setWriteBufferWaterMark(WATER_MARKS)
                .setAutoClose(false);
        trySet(channel, ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES);
        trySet(channel, ChannelOption.SO_SNDBUF, SOCKET_BUFFER_BYTES);
        if (epoll) {
            trySet(channel, EpollChannelOption.UDP_GRO, true);
        }
        return new Configured(channel, epoll ? forbidFragmentsOnEpoll(channel, local) : forbidFragmentsOnNio(channel));
    }

    /** An IPv6 socket sends to IPv4 addresses too, and follows the IPv4 option for those. */
    private static boolean forbidFragmentsOnEpoll(DatagramChannel channel, InetAddress local) {
        return trySet(channel, IP_MTU_DISCOVER, PMTUDISC_PROBE)
                && (!(local instanceof Inet6Address) || trySet(channel, IPV6_MTU_DISCOVER, PMTUDISC_PROBE));
    }

    private static boolean forbidFragmentsOnNio(DatagramChannel channel) {
        NetworkChannel socket =
                (NetworkChannel) ((AbstractNioChannel) channel).unsafe().ch();
        for (SocketOption<?> option : socket.supportedOptions()) {
            if (option.name().equals("IP_DONTFRAGMENT")) { // from JDK 19 on
                return switchOn(channel, option);
            }
        }
        return false;
    }

    private static <T> boolean switchOn(DatagramChannel channel, SocketOption<T> option) {
        return trySet(channel, NioChannelOption.of(option), option.type().cast(true));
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
