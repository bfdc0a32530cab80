package dev.flowgate.gateway.udp;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds and accounts for the heap of the datagrams that one listener has read but not yet passed to a flow.
 * Thread-safe.
 */
public final class ReceiveQueueLimit {
    private static final int MAX_BYTES = 8 << 20;

    /** What one listener may queue however much the others do, provided the memory account has room. */
    private static final int GUARANTEED_BYTES = 128 << 10;

    /**
     * The limit for all listeners together. Without it, listeners whose services are down could fill the memory
     * account, and then no flow at all would be admitted.
     */
    private static final long MAX_PROCESS_BYTES = Runtime.getRuntime().maxMemory() / 16;

    private static final AtomicLong processBytes = new AtomicLong();

    private final MemoryAccount memory;
    private final AtomicInteger bytes = new AtomicInteger();

    public ReceiveQueueLimit(MemoryAccount memory) {
        this.memory = memory;
    }

    boolean tryAcquire(int cost) {
        int limit = processBytes.get() < MAX_PROCESS_BYTES ? MAX_BYTES : GUARANTEED_BYTES;
        if (bytes.addAndGet(cost) > limit || !memory.tryCharge(0, cost)) {
            bytes.addAndGet(-cost);
            return false;
        }
        processBytes.addAndGet(cost);
        return true;
    }

    void release(int cost) {
        bytes.addAndGet(-cost);
        processBytes.addAndGet(-cost);
        memory.release(0, cost);
    }
}
