package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.pipe.PipeEnd;
import dev.flowgate.transport.flow.MemoryAccount;

/** The socket side of a UDP conversation's pipe. */
public interface DatagramEnd extends PipeEnd {
    /**
     * Sets where this end reports its memory use and its traffic.
     *
     * @param memory is charged for the datagrams that wait to be sent
     * @param onDatagram is run for each datagram in either direction, on any loop
     */
    void reportTo(MemoryAccount memory, Runnable onDatagram);
}
