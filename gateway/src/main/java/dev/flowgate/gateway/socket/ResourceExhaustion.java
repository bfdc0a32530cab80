package dev.flowgate.gateway.socket;

import io.netty.channel.ChannelException;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.regex.Pattern;

/**
 * Recognizes the connect errors that mean this host is out of a resource. No exception type identifies them, so the
 * message is matched: with epoll it contains Linux's error number, and with NIO only the system's text.
 */
public final class ResourceExhaustion {
    /** EADDRINUSE and EADDRNOTAVAIL, which NIO throws as a {@link BindException}. */
    private static final Pattern NO_ADDRESS = Pattern.compile("error\\(-(98|99)\\)");

    /** EAGAIN, which a UDP socket gets when no local port is free. */
    private static final Pattern NO_UDP_PORT = Pattern.compile("error\\(-11\\)|Resource temporarily unavailable");

    /** ENOMEM, ENFILE, EMFILE, ENOSPC (too many sockets in epoll) and ENOBUFS. */
    private static final Pattern NO_RESOURCE = Pattern.compile(
            "error\\(-(12|23|24|28|105)\\)|Cannot allocate memory|Too many open files|No buffer space available");

    private static final int MAX_CAUSES = 8;

    private ResourceExhaustion() {}

    /** Returns a {@link ResourceExhaustedException} if descriptors or memory ran out, and otherwise the error itself. */
    public static Throwable classify(Throwable error) {
        Throwable cause = error;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof ChannelException
                    || cause instanceof OutOfMemoryError
                    || NO_RESOURCE.matcher(String.valueOf(cause.getMessage())).find()) {
                return new ResourceExhaustedException(SocketErrors.describe(error));
            }
        }
        return error;
    }

    /** The same for an IP socket, for which local ports can run out too. */
    static Throwable classify(Throwable error, InetSocketAddress remote) {
        Throwable cause = error;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            String message = String.valueOf(cause.getMessage());
            boolean noAddress = NO_ADDRESS.matcher(message).find()
                    || (cause instanceof BindException && !message.contains("Permission denied"));
            if (NO_UDP_PORT.matcher(message).find() || (noAddress && !lacksSourceAddress(remote))) {
                return new ResourceExhaustedException("no local port is free (" + SocketErrors.describe(error) + ")");
            }
        }
        return classify(error);
    }

    /**
     * EADDRNOTAVAIL means either that no port is free or that this host has no source address, as without IPv6.
     * Connecting a UDP socket tells which: it needs a source address too, but no TCP port, and it sends nothing.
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
