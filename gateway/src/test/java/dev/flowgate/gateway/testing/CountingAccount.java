package dev.flowgate.gateway.testing;

import dev.flowgate.transport.flow.MemoryAccount;

/** An account with one limit for direct memory and heap together. */
public final class CountingAccount implements MemoryAccount {
    private long usedBytes;
    private long limitBytes = Long.MAX_VALUE;

    public synchronized long usedBytes() {
        return usedBytes;
    }

    public synchronized void setLimit(long bytes) {
        limitBytes = bytes;
    }

    @Override
    public synchronized boolean tryCharge(long directBytes, long heapBytes) {
        boolean fits = usedBytes + directBytes + heapBytes <= limitBytes;
        if (fits) {
            charge(directBytes, heapBytes);
        }
        return fits;
    }

    @Override
    public synchronized void charge(long directBytes, long heapBytes) {
        usedBytes += directBytes + heapBytes;
    }
}
