package dev.flowgate.transport.peer;

import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP proxy through which TCP paths go, by CONNECT. {@link #toString} does not reveal the password.
 *
 * @param address where the proxy listens. An unresolved address is resolved in the background.
 * @param user the name for Basic authentication, or null for none
 * @param password used only with a user
 */
public record HttpProxy(InetSocketAddress address, @Nullable String user, String password) {
    /** A proxy that needs no authentication. */
    public static HttpProxy at(InetSocketAddress address) {
        return new HttpProxy(address, null, "");
    }

    /** Its host and port. */
    @Override
    public String toString() {
        return NetUtil.toSocketAddressString(address.getHostString(), address.getPort());
    }
}
