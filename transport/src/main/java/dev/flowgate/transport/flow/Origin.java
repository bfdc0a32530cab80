package dev.flowgate.transport.flow;

import java.net.InetSocketAddress;

/**
 * The connection on whose behalf a proxy opens a flow. It is the opener's word, and worth as much as the opener is
 * trusted.
 *
 * @param client the address that it came from
 * @param server the address that the client dialled
 */
public record Origin(InetSocketAddress client, InetSocketAddress server) {
    public Origin {
        if (client.isUnresolved() || server.isUnresolved()) {
            throw new IllegalArgumentException("an origin has addresses, not names");
        }
    }
}
