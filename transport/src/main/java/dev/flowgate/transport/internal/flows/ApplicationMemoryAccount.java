package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Charges the memory that the application holds for a flow to that flow's peer. It keeps the flow's own total too,
 * because a reset of the flow would free that much.
 */
final class ApplicationMemoryAccount implements MemoryAccount {
    private final MemoryAccount peer;
    private final AtomicLong heldDirectBytes = new AtomicLong();

    ApplicationMemoryAccount(MemoryAccount peer) {
        this.peer = peer;
    }

    long directBytes() {
        return heldDirectBytes.get();
    }

    @Override
    public boolean tryCharge(long directBytes, long heapBytes) {
        boolean fits = peer.tryCharge(directBytes, heapBytes);
        if (fits) {
            heldDirectBytes.addAndGet(directBytes);
        }
        return fits;
    }

    @Override
    public void charge(long directBytes, long heapBytes) {
        peer.charge(directBytes, heapBytes);
        heldDirectBytes.addAndGet(directBytes);
    }
}
