package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportFactory.Reach;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;

/** Asks the kernel whether it could send to an address. Connecting a UDP socket does that, and sends nothing. */
final class RouteLookup {
    private RouteLookup() {}

    static Reach of(InetSocketAddress address) {
        try (DatagramChannel socket = DatagramChannel.open()) {
            return connect(socket.bind(null), address);
        } catch (IOException e) {
            return Reach.NO_SOCKET;
        }
    }

    private static Reach connect(DatagramChannel socket, InetSocketAddress address) {
        try {
            socket.connect(address);
            return Reach.ROUTABLE;
        } catch (IOException | UnsupportedAddressTypeException e) {
            return Reach.NO_ROUTE;
        }
    }
}
