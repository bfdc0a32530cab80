package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.pipe.PipeEnd;
import dev.flowgate.transport.flow.MemoryAccount;

/** The socket's end of a UDP conversation. */
public interface DatagramEnd extends PipeEnd {
    /**
     * Sets who is told what the end holds and moves.
     *
     * @param memory is charged for the datagrams that wait to be sent
     * @param onDatagram is run for each datagram in either direction, on any loop
     */
    void reportTo(MemoryAccount memory, Runnable onDatagram);
}
