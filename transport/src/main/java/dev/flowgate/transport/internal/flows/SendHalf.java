package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.memory.MemoryCharge;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;

/**
 * The outgoing direction of a flow, as far as streams and messages are alike: a line of offsets, the credit for it, and
 * which stretches are written, sent and settled. A stretch is settled once it is acknowledged or given up.
 */
abstract sealed class SendHalf permits SendStream, SendMessages {
    final long flow;
    final TailRepair.Exposure exposure = new TailRepair.Exposure();
    /** What must be sent again. */
    final RangeSet again = new RangeSet();

    long sentOffset;
    long writtenOffset;
    boolean finPending;

    private final SendMemoryLimit memory;
    private final MemoryCharge charge;
    /** What is settled beyond {@link #settledOffset}. */
    private final RangeSet settledAhead = new RangeSet();

    private long settledOffset;
    private long grantedBytes = ReceiveWindow.FIRST_BYTES;
    private long returnedBytes;
    private boolean finished;
    private boolean finAcked;

    SendHalf(long flow, MemoryBudget budget, SendMemoryLimit memory) {
        this.flow = flow;
        this.memory = memory;
        this.charge = new MemoryCharge(budget, FlowState.PREPAID_STATE_BYTES);
    }

    /** Copies in all that is readable, if the direction may keep that many bytes unsent or must take it anyway. */
    abstract void write(ByteBuf data, int maxUnsentBytes);

    abstract boolean hasFrames();

    /** Adds at most one frame, with what was lost before what is new. Returns false if it needs another packet. */
    abstract boolean fill(long nowNs, PacketBuilder packet);

    /** Takes a frame that {@link #fill} made. */
    abstract void onAcked(Frame.OfFlow frame);

    /** Takes a frame that {@link #fill} made. */
    abstract void onLost(Frame.OfFlow frame);

    /** Queues a spare copy of a stretch that was sent. */
    abstract void repeat(long nowNs, long from, long to);

    /** The direct memory that holds its bytes. */
    abstract long heldBytes();

    abstract void free();

    int heldMessages() {
        return 0;
    }

    /** Frees the memory. The direction is of no use afterwards. */
    final void discard() {
        free();
        again.clear();
        settledAhead.clear();
        memory.onChange(-charge.directBytes());
        charge.clear();
    }

    /** Brings the budget up to date. */
    final void account() {
        memory.onChange(heldBytes() - charge.directBytes());
        charge.setDirect(heldBytes());
        charge.setState(again.heapBytes()
                + settledAhead.heapBytes()
                + (long) heldMessages() * FlowState.HEAP_BYTES_PER_MESSAGE);
    }

    /** Learns what the opener asked for, before anything is written. */
    void onSpec(FlowSpec spec) {}

    /** Whether what is written has a time to live. */
    boolean expires() {
        return false;
    }

    /** Drops what is too old to be sent, and returns when more will be. */
    long expire(long nowNs) {
        return Time.NEVER;
    }

    long droppedMessages() {
        return 0;
    }

    final void finish() {
        exposure.add(writtenOffset, writtenOffset);
        finished = true;
        finPending = true;
    }

    final boolean isFinished() {
        return finished;
    }

    /** Whether the peer knows all there is to know, up to the end. */
    boolean isDelivered() {
        return finAcked && settledOffset == writtenOffset;
    }

    final long settledOffset() {
        return settledOffset;
    }

    final long unsentBytes() {
        return writtenOffset - sentOffset;
    }

    /** All that is held: unsent, in flight, or behind a loss. */
    final long backlogBytes() {
        return writtenOffset - settledOffset;
    }

    /** How much more it wants, if it may keep that many bytes unsent. It wants nothing it has no credit for. */
    int roomBytes(int maxUnsentBytes) {
        long room = Math.min(maxUnsentBytes - unsentBytes(), ReceiveWindow.MAX_BYTES - backlogBytes());
        return (int) Math.max(0, Math.min(Math.min(room, affordableBytes()), limit() - writtenOffset));
    }

    /** Whether it holds nothing and has credit, so that only the budget can keep it from having room. */
    final boolean isIdleWithCredit() {
        return backlogBytes() == 0 && limit() > writtenOffset;
    }

    final Limit limitedBy() {
        // A gap delays a writer that has nothing more, but does not set its pace.
        if (hasFrames() || (!settledAhead.isEmpty() && (finished || hasMore()))) {
            return Limit.NETWORK;
        }
        if (finished && unsentBytes() == 0) {
            return Limit.ENDED;
        }
        return sentOffset >= limit() ? Limit.RECEIVER : Limit.SENDER;
    }

    final void onCredit(long totalBytes) {
        grantedBytes = Math.max(grantedBytes, totalBytes);
    }

    /**
     * Gives up all but the minimum of its unused credit: later credit if it is idle, and the first only among very many
     * flows. Returns whether it did.
     */
    final boolean returnCredit(boolean crowded) {
        boolean first = grantedBytes == ReceiveWindow.FIRST_BYTES;
        long spareBytes = limit() - writtenOffset - (first ? ReceiveWindow.CROWDED_MIN_BYTES : ReceiveWindow.MIN_BYTES);
        boolean willing = first ? crowded : backlogBytes() == 0;
        if (finished || spareBytes <= 0 || !willing) {
            return false;
        }
        returnedBytes += spareBytes;
        return true;
    }

    final long returnedBytes() {
        return returnedBytes;
    }

    // For the two kinds

    final long limit() {
        return grantedBytes - returnedBytes;
    }

    /** How much more memory it may take. */
    final long affordableBytes() {
        return charge.stateMayGrow() ? memory.roomFor(heldBytes()) : 0;
    }

    final boolean isCramped() {
        return limit() - sentOffset < sentOffset - settledOffset;
    }

    final boolean hasMore() {
        return unsentBytes() > 0 || sentOffset >= limit();
    }

    final boolean isFinDue() {
        return finPending && unsentBytes() == 0;
    }

    final void onSent(long start, long end) {
        again.remove(start, end);
        sentOffset = Math.max(sentOffset, end);
    }

    final void onFinAcked() {
        finAcked = true;
        finPending = false;
    }

    /** Returns whether {@link #settledOffset} has moved. */
    final boolean settle(long start, long end) {
        again.remove(start, end);
        if (start > settledOffset) {
            settledAhead.add(start, end);
        } else if (end > settledOffset) {
            settledOffset = settledAhead.nextAbsent(end);
            settledAhead.remove(0, settledOffset);
            return true;
        }
        return false;
    }

    /** Queues what is not settled of a stretch that was sent. */
    final void resend(long from, long to) {
        long start = settledAhead.nextAbsent(Math.max(from, settledOffset));
        while (start < to) {
            long end = Math.min(to, settledAhead.nextPresent(start));
            again.add(start, end);
            start = settledAhead.nextAbsent(end);
        }
    }

    /** Queues the direction's end again, if it lies at that offset. */
    final void resendFin(long offset) {
        finPending |= finished && !finAcked && offset == writtenOffset;
    }
}
