package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.path.LocalUplink;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOption;
import io.netty.channel.unix.RawUnixChannelOption;
import io.netty.channel.unix.UnixChannel;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a socket send by one uplink. On epoll it is bound to the uplink's interface, which needs no routing rule. Elsewhere,
 * and for an uplink that is an address, it is bound to a source address.
 */
final class UplinkBinding {
    private static final Logger LOG = LoggerFactory.getLogger(UplinkBinding.class);

    // From asm-generic/socket.h and linux/if.h. Before Linux 5.7 it needs CAP_NET_RAW.
    private static final int INTERFACE_NAME_BYTES = 16;
    private static final ChannelOption<ByteBuffer> SO_BINDTODEVICE =
            new RawUnixChannelOption("SO_BINDTODEVICE", 1, 25, INTERFACE_NAME_BYTES);

    private UplinkBinding() {}

    /**
     * Prepares a channel that is not bound yet.
     *
     * @param source the uplink's address of the right family
     * @return the address to bind the channel to
     */
    static InetAddress prepare(Channel channel, LocalUplink uplink, InetAddress source) throws UnknownHostException {
        String device = uplink.config().interfaceName();
        boolean onDevice = device != null && channel instanceof UnixChannel && bindToDevice(channel, device);
        return onDevice ? InetAddress.getByAddress(new byte[source.getAddress().length]) : source;
    }

    private static boolean bindToDevice(Channel channel, String device) {
        byte[] name = device.getBytes(StandardCharsets.UTF_8);
        try {
            return name.length < INTERFACE_NAME_BYTES
                    && channel.config()
                            .setOption(SO_BINDTODEVICE, ByteBuffer.wrap(Arrays.copyOf(name, INTERFACE_NAME_BYTES)));
        } catch (ChannelException e) {
            LOG.debug("A socket could not be bound to an interface, so its address is used", e);
            return false;
        }
    }
}
