package dev.flowgate.gateway.proxy;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Origin;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.haproxy.HAProxyCommand;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.codec.haproxy.HAProxyMessageEncoder;
import io.netty.handler.codec.haproxy.HAProxyProtocolVersion;
import io.netty.handler.codec.haproxy.HAProxyProxiedProtocol;
import io.netty.util.NetUtil;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/** Encodes the PROXY protocol header that tells a target who the client is (HAProxy's proxy-protocol.txt). */
final class ProxyHeaderEncoder {
    private static final String V1_UNKNOWN = "PROXY UNKNOWN\r\n";

    private ProxyHeaderEncoder() {}

    /** @param origin the client's and the server's address; null if the peer sent none */
    static byte[] of(Mapping.ProxyProtocol version, Mapping.Protocol protocol, @Nullable Origin origin) {
        boolean v1 = version == Mapping.ProxyProtocol.V1;
        if (origin == null) {
            return v1
                    ? V1_UNKNOWN.getBytes(US_ASCII)
                    : encode(new HAProxyMessage(
                            HAProxyProtocolVersion.V2,
                            HAProxyCommand.LOCAL,
                            HAProxyProxiedProtocol.UNKNOWN,
                            null,
                            null,
                            0,
                            0));
        }
        InetAddress client = origin.client().getAddress();
        InetAddress server = origin.server().getAddress();
        boolean ipv4 = client instanceof Inet4Address && server instanceof Inet4Address;
        HAProxyProxiedProtocol family = switch (protocol) {
            case TCP -> ipv4 ? HAProxyProxiedProtocol.TCP4 : HAProxyProxiedProtocol.TCP6;
            case UDP -> ipv4 ? HAProxyProxiedProtocol.UDP4 : HAProxyProxiedProtocol.UDP6;
        };
        return encode(new HAProxyMessage(
                v1 ? HAProxyProtocolVersion.V1 : HAProxyProtocolVersion.V2,
                HAProxyCommand.PROXY,
                family,
                text(client, ipv4),
                text(server, ipv4),
                origin.client().getPort(),
                origin.server().getPort()));
    }

    /** Both addresses must have the same family, so an IPv4 address that is paired with an IPv6 one is IPv4-mapped. */
    private static String text(InetAddress address, boolean ipv4) {
        String plain = NetUtil.toAddressString(address);
        return ipv4 || address instanceof Inet6Address
                ? plain
                : NetUtil.toAddressString(NetUtil.getByName("::ffff:" + plain));
    }

    private static byte[] encode(HAProxyMessage message) {
        EmbeddedChannel encoder = new EmbeddedChannel(HAProxyMessageEncoder.INSTANCE);
        encoder.writeOutbound(message);
        ByteBuf header = encoder.readOutbound();
        byte[] bytes = ByteBufUtil.getBytes(header);
        header.release();
        encoder.finishAndReleaseAll();
        return bytes;
    }
}
