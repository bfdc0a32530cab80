package dev.flowgate.transport.flow;

import java.net.InetSocketAddress;

/**
 * The client connection for which a proxy opens a flow. The opener reports it and nothing verifies it, so trust it only
 * as far as you trust that peer.
 *
 * @param client the client's address
 * @param server the address that the client connected to
 */
public record Origin(InetSocketAddress client, InetSocketAddress server) {
    public Origin {
        if (client.isUnresolved() || server.isUnresolved()) {
            throw new IllegalArgumentException("an origin has addresses, not names");
        }
    }
}
