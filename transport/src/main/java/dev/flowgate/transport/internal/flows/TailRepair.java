package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Repairs ahead of loss. Nothing follows the end of a burst to reveal that it was lost, so recovery takes a timeout.
 * While the link measures loss, a sparse flow's burst and the tail of any other are therefore sent once or twice more,
 * a little later, so that one run of losses does not take every copy.
 *
 * <p>Copies go through the scheduler, the window and the pacer like all data. While other data waits, they get a
 * sixteenth of the rate at most.
 */
final class TailRepair {
    /** Copies are added until all of them are lost together less often than this. */
    private static final double RESIDUAL_LOSS = 0.001;

    private static final int MAX_COPIES = 2;
    private static final int TAIL_BYTES = 2 * 1024;
    private static final int MAX_WAITING = 4096;
    private static final int RATE_SHARE = 16;
    private static final int PACKET_OVERHEAD_BYTES = 64;
    private static final long MAX_SPACING_NS = 5 * MILLISECOND;

    /** The stretch of a flow that has been queued since it was last protected. */
    static final class Exposure {
        private long from = Long.MAX_VALUE;
        private long to = -1;

        void add(long start, long end) {
            from = Math.min(from, start);
            to = Math.max(to, end);
        }
    }

    private record Copy(FlowState flow, long from, long to, long sentOffset, int count, long dueNs) {}

    private final Queue<Copy> waiting = new ArrayDeque<>();
    private long nowNs;
    private long spacingNs = MAX_SPACING_NS;
    private int copies;
    /** Up to when the share of the rate is used up. */
    private long spentUntilNs = Time.LONG_AGO;

    /** Plans the copies for a flow that has just sent all it has. */
    void protect(FlowState flow) {
        Exposure exposure = flow.out().exposure;
        long sentOffset = flow.out().sentOffset;
        if (copies > 0 && exposure.to >= 0 && exposure.to <= sentOffset && waiting.size() < MAX_WAITING) {
            long from =
                    PriorityClass.isSparse(flow) ? exposure.from : Math.max(exposure.from, exposure.to - TAIL_BYTES);
            waiting.add(new Copy(flow, from, exposure.to, sentOffset, copies, nowNs + spacingNs));
        }
        exposure.from = Long.MAX_VALUE;
        exposure.to = -1;
    }

    /**
     * Queues the copies that are due.
     *
     * @param contended whether other data is waiting to be sent
     */
    void poll(long newNowNs, PathConditions path, boolean contended) {
        nowNs = newNowNs;
        spacingNs = Math.max(MILLISECOND, Math.min(MAX_SPACING_NS, path.rttNs() / 16));
        copies = 0;
        for (double risk = path.lossRate(); risk > RESIDUAL_LOSS && copies < MAX_COPIES; risk *= path.lossRate()) {
            copies++;
        }
        while (nowNs >= deadlineNs()) {
            Copy copy = waiting.remove();
            FlowState flow = copy.flow();
            boolean stillTail = flow.out().writtenOffset == copy.sentOffset() || PriorityClass.isSparse(flow);
            if (stillTail && (!contended || afford(copy, path.bytesPerSecond()))) {
                flow.repeat(nowNs, copy.from(), copy.to());
                if (copy.count() > 1) {
                    waiting.add(new Copy(
                            flow, copy.from(), copy.to(), copy.sentOffset(), copy.count() - 1, nowNs + spacingNs));
                }
            }
        }
    }

    long deadlineNs() {
        Copy next = waiting.peek();
        return next == null ? Time.NEVER : next.dueNs();
    }

    void clear() {
        waiting.clear();
    }

    private boolean afford(Copy copy, long bytesPerSecond) {
        if (spentUntilNs > nowNs) {
            return false;
        }
        long bytes = copy.to() - copy.from() + PACKET_OVERHEAD_BYTES;
        spentUntilNs =
                Math.max(spentUntilNs, nowNs - SECOND) + Time.toSend(bytes * RATE_SHARE, (double) bytesPerSecond);
        return true;
    }
}
