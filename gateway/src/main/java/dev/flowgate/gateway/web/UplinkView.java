package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.transport.peer.Uplink;
import dev.flowgate.transport.peer.UplinkStatus;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** An uplink in {@link GatewayView}. It has an interface or an address, as configured. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record UplinkView(
        String name,
        @Nullable String interfaceName,
        @Nullable String address,
        String use,
        String state,
        long bytesSent,
        long bytesReceived) {
    static UplinkView of(UplinkStatus status) {
        Uplink uplink = status.uplink();
        InetAddress address = uplink.address();
        return new UplinkView(
                uplink.name(),
                uplink.interfaceName(),
                address == null ? null : NetUtil.toAddressString(address),
                uplink.backup() ? "backup" : "always",
                status.state().name().toLowerCase(Locale.ROOT),
                status.bytesSent(),
                status.bytesReceived());
    }
}
