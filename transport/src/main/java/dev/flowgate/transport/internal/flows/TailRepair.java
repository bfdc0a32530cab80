package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.path.PathConditions;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Sends redundant copies of the end of a burst. No later packet reveals the loss of a burst's last packets, so
 * recovering them would take a probe timeout. While the link measures loss, a sparse flow's whole burst and the tail of
 * any other are therefore sent once or twice more. The copies are delayed a little, so that one burst of loss does not
 * hit them all.
 *
 * <p>Copies go through the scheduler, the congestion window and the pacer like all data. While other data waits, they
 * get at most a sixteenth of the rate.
 */
final class TailRepair {
    /** Copies are added until the probability of losing the original and all copies is at most this. */
    private static final double RESIDUAL_LOSS = 0.001;

    private static final int MAX_COPIES = 2;
    private static final int TAIL_BYTES = 2 * 1024;
    private static final int MAX_WAITING = 4096;
    private static final int RATE_DIVISOR = 16;
    private static final int PACKET_OVERHEAD_BYTES = 64;
    private static final long MAX_SPACING_NS = 5 * MILLISECOND;

    /** The range of a flow that has been queued since copies were last scheduled for it. */
    static final class UnprotectedRange {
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
    /** The time until which copies have used up their share of the rate. */
    private long budgetUsedUntilNs = Time.LONG_AGO;

    /** Schedules the copies for a flow that has just sent everything that it can. */
    void scheduleCopies(FlowState flow) {
        UnprotectedRange unprotected = flow.sendHalf().unprotected;
        long sentOffset = flow.sendHalf().sentOffset;
        if (copies > 0 && unprotected.to >= 0 && unprotected.to <= sentOffset && waiting.size() < MAX_WAITING) {
            long from = PriorityClass.isSparse(flow)
                    ? unprotected.from
                    : Math.max(unprotected.from, unprotected.to - TAIL_BYTES);
            waiting.add(new Copy(flow, from, unprotected.to, sentOffset, copies, nowNs + spacingNs));
        }
        unprotected.from = Long.MAX_VALUE;
        unprotected.to = -1;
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
            boolean stillTail = flow.sendHalf().writtenOffset == copy.sentOffset() || PriorityClass.isSparse(flow);
            if (stillTail && (!contended || tryChargeBudget(copy, path.bytesPerSecond()))) {
                flow.sendRedundantCopy(nowNs, copy.from(), copy.to());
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

    private boolean tryChargeBudget(Copy copy, long bytesPerSecond) {
        if (budgetUsedUntilNs > nowNs) {
            return false;
        }
        long bytes = copy.to() - copy.from() + PACKET_OVERHEAD_BYTES;
        budgetUsedUntilNs = Math.max(budgetUsedUntilNs, nowNs - SECOND)
                + Time.toSend(bytes * RATE_DIVISOR, (double) bytesPerSecond);
        return true;
    }
}
