package dev.flowgate.gateway.socket;

import io.netty.channel.ChannelException;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.regex.Pattern;

/**
 * Tells this host's own shortages from the other errors of a dial. Neither transport has a type for them: epoll puts
 * Linux's error number into the message, and NIO only the system's words.
 */
final class ResourceExhaustion {
    /** EADDRINUSE and EADDRNOTAVAIL, which NIO throws as a {@link BindException}. */
    private static final Pattern NO_ADDRESS = Pattern.compile("error\\(-(98|99)\\)");

    /** EAGAIN, which is how a UDP socket finds no port. */
    private static final Pattern NO_UDP_PORT = Pattern.compile("error\\(-11\\)|Resource temporarily unavailable");

    /** ENOMEM, ENFILE, EMFILE, ENOSPC (too many sockets in epoll) and ENOBUFS. */
    private static final Pattern NO_RESOURCE = Pattern.compile(
            "error\\(-(12|23|24|28|105)\\)|Cannot allocate memory|Too many open files|No buffer space available");

    private static final int MAX_CAUSES = 8;

    private ResourceExhaustion() {}

    /** Returns a {@link ResourceExhaustedException} if the error of a dial to that address is one, and else the error. */
    static Throwable classify(Throwable error, InetSocketAddress remote) {
        Throwable cause = error;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            String message = String.valueOf(cause.getMessage());
            if (cause instanceof ChannelException
                    || cause instanceof OutOfMemoryError
                    || NO_RESOURCE.matcher(message).find()) {
                return new ResourceExhaustedException(SocketErrors.describe(error));
            }
            boolean noAddress = NO_ADDRESS.matcher(message).find()
                    || (cause instanceof BindException && !message.contains("Permission denied"));
            if (NO_UDP_PORT.matcher(message).find() || (noAddress && !lacksSourceAddress(remote))) {
                return new ResourceExhaustedException("no local port is free (" + SocketErrors.describe(error) + ")");
            }
        }
        return error;
    }

    /**
     * EADDRNOTAVAIL also comes from a host that has no IPv6 address. Connecting a UDP socket tells the two apart: it
     * needs a source address too, but no TCP port, and it sends nothing.
     */
    private static boolean lacksSourceAddress(InetSocketAddress remote) {
        try (DatagramChannel socket = DatagramChannel.open()) {
            return !connects(socket.bind(null), remote);
        } catch (IOException noSocket) {
            return false;
        }
    }

    private static boolean connects(DatagramChannel socket, InetSocketAddress remote) {
        try {
            return socket.connect(remote).isConnected();
        } catch (IOException | UnsupportedAddressTypeException e) {
            return false;
        }
    }
}
