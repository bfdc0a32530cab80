package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.path.DatagramTransport;

/** Takes what arrives on routes, on its host's thread. */
public interface DatagramReceiver {
    /** The array is reused after the call. */
    void receive(long nowNs, DatagramTransport route, byte[] datagram, int length);

    /** A route was closed by the far end, or has failed. */
    default void onRouteClosed() {}
}
