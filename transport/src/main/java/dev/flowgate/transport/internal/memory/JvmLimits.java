package dev.flowgate.transport.internal.memory;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/**
 * How much memory a JVM may use, and the parts of it that an endpoint allows its flows.
 *
 * @param directBytes the cap on direct buffers. At the cap, the JDK makes the allocating thread sleep for half a second.
 */
public record JvmLimits(long directBytes, long heapBytes) {
    private static final long MIB = 1 << 20;
    private static final long MAX_DEFAULT_BUDGET_BYTES = 256 * MIB;
    private static final long BASE_HEAP_BYTES = 32 * MIB;

    public static JvmLimits ofThisProcess() {
        long heapBytes = Runtime.getRuntime().maxMemory();
        long directBytes = maxDirectMemorySize();
        return new JvmLimits(directBytes > 0 ? directBytes : heapBytes, heapBytes);
    }

    public long defaultBudgetBytes() {
        return Math.min(MAX_DEFAULT_BUDGET_BYTES, wholeMebibytes(directBytes / 2));
    }

    /** Three quarters of the cap. The rest is for the allocator's unused space, and for the links' I/O buffers. */
    public long maxBudgetBytes() {
        return wholeMebibytes(directBytes / 4 * 3);
    }

    /** Flows get no more memory once the allocators have taken this much. The rest keeps the links running. */
    public long maxAllocatedBytes() {
        return directBytes / 8 * 7;
    }

    /** The heap for flows, links and connections. The rest is for the program itself and for the garbage collector. */
    public long heapAllowanceBytes() {
        return Math.max(heapBytes / 2, heapBytes / 8 * 7 - BASE_HEAP_BYTES);
    }

    private static long wholeMebibytes(long bytes) {
        return Math.max(MIB, bytes / MIB * MIB);
    }

    /** The value of {@code -XX:MaxDirectMemorySize}, or 0 if it is not set or cannot be read. */
    private static long maxDirectMemorySize() {
        try {
            return Long.parseLong(ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
                    .getVMOption("MaxDirectMemorySize")
                    .getValue());
        } catch (RuntimeException | LinkageError notHotSpot) {
            return 0;
        }
    }
}
