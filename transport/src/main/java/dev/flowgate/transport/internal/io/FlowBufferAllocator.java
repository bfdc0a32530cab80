package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.memory.JvmLimits;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.buffer.PooledByteBufAllocator;

/**
 * The allocator for the bytes that flows hold. There is one in a process, as there is one cap on direct memory. Any thread.
 *
 * <p>Netty's default allocator keeps separate memory for each size of buffer. When the sizes change and a few old buffers
 * stay, it takes five times what its buffers hold. The pooled allocator shares memory among sizes, and gives it back.
 */
public final class FlowBufferAllocator {
    private static final JvmLimits JVM = JvmLimits.ofThisProcess();
    private static final int PAGE_BYTES = 8 * 1024;

    /** A chunk is a page shifted left by this: 4 MiB, or 1 MiB where memory is scarce. */
    private static final int CHUNK_ORDER = JVM.directBytes() > 256 << 20 ? 9 : 7;

    /** Each arena keeps a chunk. Together, those are a small part of the cap. */
    private static final int ARENAS = (int) Math.max(
            1,
            Math.min(Runtime.getRuntime().availableProcessors(), JVM.directBytes() / 32 / (PAGE_BYTES << CHUNK_ORDER)));

    private static final int CACHED_SMALL_BUFFERS = 64;
    private static final int CACHED_LARGE_BUFFERS = 4;
    private static final long MEASURE_INTERVAL_NS = Time.MILLISECOND;

    static final PooledByteBufAllocator ALLOCATOR = new PooledByteBufAllocator(
            /* preferDirect= */ true,
            /* nHeapArena= */ 0,
            ARENAS,
            PAGE_BYTES,
            CHUNK_ORDER,
            CACHED_SMALL_BUFFERS,
            CACHED_LARGE_BUFFERS,
            /* useCacheForAllThreads= */ false);

    private static volatile long measuredNs = Time.LONG_AGO;
    private static volatile boolean nearCap;

    private FlowBufferAllocator() {}

    /**
     * Whether Netty's allocators have taken nearly all direct memory, whatever the budgets count. Fragmentation can do
     * that, and so can the rest of the program.
     */
    public static boolean isNearCap() {
        long nowNs = NettyLoopContext.nowNs();
        if (nowNs - measuredNs >= MEASURE_INTERVAL_NS) {
            measuredNs = nowNs;
            nearCap = takenBytes(ALLOCATOR) + takenBytes(ByteBufAllocator.DEFAULT) > JVM.maxAllocatedBytes();
        }
        return nearCap;
    }

    private static long takenBytes(ByteBufAllocator allocator) {
        return allocator instanceof ByteBufAllocatorMetricProvider measured
                ? measured.metric().usedDirectMemory()
                : 0;
    }
}
