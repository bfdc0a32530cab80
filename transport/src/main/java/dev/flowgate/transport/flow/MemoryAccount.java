package dev.flowgate.transport.flow;

/**
 * Counts memory that an application holds on behalf of flows, so that it and the flows stay within the same limits. Any
 * thread may call it.
 *
 * <p>Direct buffers count toward the endpoint's memory budget, and objects toward the share of the heap that the endpoint
 * allows itself. Release every charge on the account that took it, also after its flow has ended.
 */
public interface MemoryAccount {
    /** Counts nothing, and refuses nothing. */
    MemoryAccount NONE = new MemoryAccount() {
        @Override
        public boolean tryCharge(long directBytes, long heapBytes) {
            return true;
        }

        @Override
        public void charge(long directBytes, long heapBytes) {}
    };

    /** Charges memory if there is room for it. Otherwise returns false and charges nothing. */
    boolean tryCharge(long directBytes, long heapBytes);

    /** Charges memory that the caller already holds, whether or not there is room. A negative amount is a release. */
    void charge(long directBytes, long heapBytes);

    /** Takes back a charge. */
    default void release(long directBytes, long heapBytes) {
        charge(-directBytes, -heapBytes);
    }
}
