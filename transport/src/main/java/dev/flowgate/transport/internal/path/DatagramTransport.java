package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.flow.MemoryAccount;
import java.net.InetSocketAddress;

/**
 * A way to send datagrams to one address: a UDP socket, or a TCP connection. The driver provides it. Two routes are
 * equal if they lead the same way.
 */
public interface DatagramTransport {
    InetSocketAddress remote();

    /** Whether datagrams travel in a TCP connection, in order and without loss. */
    boolean isStream();

    /** Whether the network drops a datagram that is too large, where it might have split it. */
    boolean canProbeSize();

    boolean isOpen();

    /** Whether the socket has room. What is sent when it has none may be dropped. */
    boolean isWritable();

    /**
     * Sends a batch, and has copied it when it returns. A failure counts as loss, and is never thrown.
     *
     * @param datagramBytes the size of each datagram; the last may be shorter
     */
    void send(byte[] datagrams, int length, int datagramBytes);

    default void send(byte[] datagram) {
        send(datagram, datagram.length, datagram.length);
    }

    /** A link has taken the route. Until then, the driver may treat it as a stranger's. */
    default void claim() {}

    /** Sets the account for the buffers of a route that has a socket of its own. */
    default void chargeTo(MemoryAccount account) {}

    /** Frees the socket, unless it is shared. */
    void close();
}
