package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportFactory.Reachability;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import org.jspecify.annotations.Nullable;

/**
 * The kernel's answer to how it would send to an address. Connecting a UDP socket asks for that, and sends nothing.
 *
 * @param source the local address that it would send from, if it is routable
 */
record RouteLookup(Reachability reachability, @Nullable InetAddress source) {
    static RouteLookup toward(InetSocketAddress remote) {
        try (DatagramChannel socket = DatagramChannel.open()) {
            return connect(socket.bind(null), remote);
        } catch (IOException e) {
            return new RouteLookup(Reachability.NO_SOCKET, null);
        }
    }

    private static RouteLookup connect(DatagramChannel socket, InetSocketAddress remote) {
        try {
            return new RouteLookup(
                    Reachability.ROUTABLE, socket.connect(remote).socket().getLocalAddress());
        } catch (IOException | UnsupportedAddressTypeException e) {
            return new RouteLookup(Reachability.NO_ROUTE, null);
        }
    }
}
