package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.memory.MemoryCharge;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * The sending direction of a flow. This base class has what streams and messages share: offsets, credit, and the ranges
 * that are written, sent and resolved. A range is <em>resolved</em> once it needs no more sending, because it was
 * acknowledged or abandoned.
 */
abstract sealed class SendHalf permits SendStream, SendMessages {
    /** Which of a flow's data may be sent on a given path. */
    enum Offer {
        ALL,
        /** Its retransmissions wait for a quicker path. */
        NEW_DATA,
        NOTHING
    }

    /** With this much unsent, a writer counts as ahead of the network, also between two of its writes. */
    private static final int BACKLOGGED_BYTES = 32 * 1024;

    final long flow;
    final TailRepair.UnprotectedRange unprotected = new TailRepair.UnprotectedRange();
    /** The ranges that wait for retransmission. */
    final RangeSet toRetransmit = new RangeSet();

    long sentOffset;
    long writtenOffset;
    boolean finPending;

    private final SendMemoryLimit memory;
    private final MemoryCharge charge;
    /** The resolved ranges above {@link #resolvedOffset}. */
    private final RangeSet resolvedAhead = new RangeSet();

    private long resolvedOffset;
    private long grantedBytes = ReceiveWindow.INITIAL_BYTES;
    private long returnedBytes;
    private boolean finished;

    /** Where the flow last had nothing outstanding. */
    private long burstStartOffset;

    private boolean wantsLargerWindow;
    private boolean finAcked;

    SendHalf(long flow, MemoryBudget budget, SendMemoryLimit memory) {
        this.flow = flow;
        this.memory = memory;
        this.charge = new MemoryCharge(budget, FlowState.PREPAID_STATE_BYTES);
    }

    /**
     * Copies in the readable bytes. Only an unreliable flow looks at {@code maxUnsentBytes}, and drops a message
     * without room.
     */
    abstract void write(ByteBuf data, int maxUnsentBytes);

    abstract boolean hasFrames();

    /** Adds at most one frame, retransmissions before new data. Returns false if the frame needs a new packet. */
    abstract boolean fill(long nowNs, PacketBuilder packet, Offer offer);

    /** Whether {@link #fill} has something for {@link Offer#NEW_DATA}. */
    abstract boolean hasNewData();

    /**
     * Adds a copy of a frame from {@link #fill}, as far as that is still unresolved. Returns the part that needs a new
     * packet, or null.
     */
    abstract Frame.@Nullable OfFlow fillCopy(long nowNs, PacketBuilder packet, Frame.OfFlow frame);

    /** A frame from {@link #fill} was acknowledged. */
    abstract void onAcked(Frame.OfFlow frame);

    /** A frame from {@link #fill} was lost, or is overdue. */
    abstract void onLost(Frame.OfFlow frame);

    /** Queues a redundant copy of a range that was already sent. */
    abstract void sendRedundantCopy(long nowNs, long from, long to);

    /** The direct memory that holds its bytes. */
    abstract long heldBytes();

    abstract void free();

    int heldMessages() {
        return 0;
    }

    /** Frees its memory. It must not be used afterwards. */
    final void discard() {
        free();
        toRetransmit.clear();
        resolvedAhead.clear();
        memory.onChange(-charge.directBytes());
        charge.clear();
    }

    /** Updates its charge to the budget. */
    final void updateBudget() {
        memory.onChange(heldBytes() - charge.directBytes());
        charge.setDirect(heldBytes());
        charge.setState(toRetransmit.heapBytes()
                + resolvedAhead.heapBytes()
                + (long) heldMessages() * FlowState.HEAP_BYTES_PER_MESSAGE);
    }

    /** Applies the flow's spec. Called before anything is written. */
    void onSpec(FlowSpec spec) {}

    /** Whether what is written has a time to live. */
    boolean expires() {
        return false;
    }

    /** Drops expired messages, and returns when the next one expires. */
    long expire(long nowNs) {
        return Time.NEVER;
    }

    long droppedMessages() {
        return 0;
    }

    final void finish() {
        unprotected.add(writtenOffset, writtenOffset);
        finished = true;
        finPending = true;
    }

    final boolean isFinished() {
        return finished;
    }

    /** Whether all data is resolved and the FIN is acknowledged. */
    boolean isDelivered() {
        return finAcked && resolvedOffset == writtenOffset;
    }

    final long resolvedOffset() {
        return resolvedOffset;
    }

    final long unsentBytes() {
        return writtenOffset - sentOffset;
    }

    /** All buffered bytes: unsent, in flight, or acknowledged behind a gap. */
    final long backlogBytes() {
        return writtenOffset - resolvedOffset;
    }

    /**
     * How many bytes the application may write now, within {@code maxUnsentBytes}, the memory budget and the credit.
     */
    int roomBytes(int maxUnsentBytes) {
        long room = Math.min(maxUnsentBytes - unsentBytes(), ReceiveWindow.MAX_BYTES - backlogBytes());
        return (int) Math.max(0, Math.min(Math.min(room, affordableBytes()), limit() - writtenOffset));
    }

    /** Whether it is empty and has credit. Then only the memory budget can be what blocks a writer. */
    final boolean isIdleWithCredit() {
        return backlogBytes() == 0 && limit() > writtenOffset;
    }

    final Limit limitedBy() {
        // A loss delays a writer that has nothing more to send, but does not limit its rate.
        if (hasFrames() || (!resolvedAhead.isEmpty() && (finished || hasMore()))) {
            return Limit.NETWORK;
        }
        if (finished && unsentBytes() == 0) {
            return Limit.ENDED;
        }
        return sentOffset >= limit() ? Limit.RECEIVER : Limit.SENDER;
    }

    /**
     * What to send on a path that is not the quickest. A writer that is ahead of the network is expected to write as much
     * again as it has in this burst. If only the window is too small for the path, the peer is asked for a larger one.
     *
     * @param flows how many flows share the paths with this one, itself included
     * @param writerWaits whether the writer waits for room
     */
    final Offer offerToSlowerPath(PathPlan.Terms terms, int flows, boolean writerWaits) {
        if (!toRetransmit.isEmpty() && retransmitBytes() * flows >= terms.leadBytes()) {
            return Offer.ALL;
        }
        boolean backlogged = !finished && (writerWaits || unsentBytes() >= BACKLOGGED_BYTES);
        long expectedBytes = unsentBytes() + (backlogged ? sentOffset - burstStartOffset : 0);
        if (!hasNewData() || expectedBytes * flows < terms.leadBytes()) {
            return Offer.NOTHING;
        }
        long affordableBytes = backlogBytes() + Math.min(affordableBytes(), ReceiveWindow.MAX_BYTES);
        boolean covered =
                !backlogged || Math.min(limit() - resolvedOffset, affordableBytes) * flows >= terms.windowBytes();
        wantsLargerWindow |= !covered;
        return covered ? Offer.NEW_DATA : Offer.NOTHING;
    }

    /** An estimate: each range after the first counts as one packet. */
    private long retransmitBytes() {
        return toRetransmit.first().end()
                - toRetransmit.first().start()
                + (toRetransmit.size() - 1L) * DatagramFormat.BASE_BYTES;
    }

    final void onCredit(long totalBytes) {
        wantsLargerWindow &= totalBytes <= grantedBytes;
        grantedBytes = Math.max(grantedBytes, totalBytes);
    }

    /**
     * Returns unused credit to the peer, down to the minimum window. Initial credit is returned only if there are
     * {@code manyFlows}, and later credit only if the flow is idle.
     *
     * @return whether any credit was returned
     */
    final boolean returnCredit(boolean manyFlows) {
        boolean initial = grantedBytes == ReceiveWindow.INITIAL_BYTES;
        long spareBytes =
                limit() - writtenOffset - (initial ? ReceiveWindow.MANY_FLOWS_MIN_BYTES : ReceiveWindow.MIN_BYTES);
        boolean mayReturn = initial ? manyFlows : backlogBytes() == 0;
        if (finished || spareBytes <= 0 || !mayReturn) {
            return false;
        }
        returnedBytes += spareBytes;
        return true;
    }

    final long returnedBytes() {
        return returnedBytes;
    }

    // For the subclasses

    final long limit() {
        return grantedBytes - returnedBytes;
    }

    /** How much more memory it may take. */
    final long affordableBytes() {
        return charge.stateMayGrow() ? memory.roomFor(heldBytes()) : 0;
    }

    final boolean isLowOnCredit() {
        return wantsLargerWindow || limit() - sentOffset < sentOffset - resolvedOffset;
    }

    /** The first offset from this one on that is not resolved. */
    final long nextUnresolved(long offset) {
        return resolvedAhead.nextAbsent(Math.max(offset, resolvedOffset));
    }

    final boolean isFinAcked() {
        return finAcked;
    }

    final boolean hasMore() {
        return unsentBytes() > 0 || sentOffset >= limit();
    }

    final boolean isFinDue() {
        return finPending && unsentBytes() == 0;
    }

    final void onSent(long start, long end) {
        toRetransmit.remove(start, end);
        sentOffset = Math.max(sentOffset, end);
    }

    final void onFinAcked() {
        finAcked = true;
        finPending = false;
    }

    /** Marks a range as acknowledged or abandoned. Returns whether {@link #resolvedOffset} has advanced. */
    final boolean markResolved(long start, long end) {
        toRetransmit.remove(start, end);
        if (start > resolvedOffset) {
            resolvedAhead.add(start, end);
        } else if (end > resolvedOffset) {
            resolvedOffset = resolvedAhead.nextAbsent(end);
            resolvedAhead.remove(0, resolvedOffset);
            burstStartOffset = resolvedOffset == writtenOffset ? resolvedOffset : burstStartOffset;
            return true;
        }
        return false;
    }

    /** Queues the unresolved parts of a sent range for retransmission. */
    final void retransmit(long from, long to) {
        long start = nextUnresolved(from);
        while (start < to) {
            long end = Math.min(to, resolvedAhead.nextPresent(start));
            toRetransmit.add(start, end);
            start = resolvedAhead.nextAbsent(end);
        }
    }

    /** Queues the FIN for retransmission, if it is at that offset. */
    final void retransmitFin(long offset) {
        finPending |= finished && !finAcked && offset == writtenOffset;
    }
}
