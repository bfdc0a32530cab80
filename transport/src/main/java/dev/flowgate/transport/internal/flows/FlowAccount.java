package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.concurrent.atomic.AtomicLong;

/** Charges a flow's peer for what the application holds, and remembers how much a reset of the flow would free. */
final class FlowAccount implements MemoryAccount {
    private final MemoryAccount peer;
    private final AtomicLong heldDirectBytes = new AtomicLong();

    FlowAccount(MemoryAccount peer) {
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
