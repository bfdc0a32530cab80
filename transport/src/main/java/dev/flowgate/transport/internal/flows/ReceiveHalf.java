package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.memory.MemoryCharge;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** The incoming direction of a flow, as far as streams and messages are alike: its credit, its memory and its end. */
abstract sealed class ReceiveHalf permits ReceiveStream, ReceiveMessages {
    private static final long UNKNOWN = Long.MAX_VALUE;

    private final MemoryBudget budget;
    private final MemoryCharge charge;
    private final ReceiveWindow window = new ReceiveWindow();
    private final int overhangBytes;
    private long highestOffset;
    private long finalOffset = UNKNOWN;
    private long lastHeldBytes;
    private boolean discarding;
    private boolean senderHasMore;

    /** @param overhangBytes how far the sender may run past its credit */
    ReceiveHalf(MemoryBudget budget, int overhangBytes) {
        this.budget = budget;
        this.charge = new MemoryCharge(budget, FlowState.PREPAID_STATE_BYTES);
        this.overhangBytes = overhangBytes;
    }

    /** Takes a frame of its kind, which ends at {@code packet[end]}. Returns whether the consumer has something new. */
    abstract boolean onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation;

    abstract @Nullable ByteBuf read();

    /** The number of pieces that wait behind gaps, or for the rest of their message. */
    abstract int fragments();

    /** Up to where nothing is awaited any more. */
    abstract long readyOffset();

    /** What the consumer could take now. */
    abstract long unreadBytes();

    /** The direct memory that holds its bytes. */
    abstract long heldBytes();

    /** The heap that keeps track of them. */
    abstract long stateBytes();

    /** The least credit that explains what has arrived. */
    abstract long usedCreditBytes();

    abstract void free();

    /** Learns what the opener asked for. Returns whether the consumer has something new. */
    boolean onSpec(FlowSpec spec) {
        return false;
    }

    final void onReturn(long returnedBytes) throws ProtocolViolation {
        window.onReturn(returnedBytes, usedCreditBytes());
    }

    /** Returns whether there is new credit to announce. */
    final boolean updateCredit(long nowNs, long rttNs) {
        long unreadBytes = discarding ? 0 : unreadBytes();
        return finalOffset == UNKNOWN
                && window.update(
                        nowNs,
                        rttNs,
                        readOffset(),
                        unreadBytes,
                        budget.windowBytesFor(charge.directBytes(), ReceiveWindow.FIRST_BYTES),
                        budget.bytesForEachFlow());
    }

    /** Brings the budget up to date. Returns false if this direction has just taken memory that was not there. */
    final boolean account() {
        long reservedBytes = finalOffset == UNKNOWN && !discarding ? window.reservedBytes(readOffset()) : 0;
        boolean tookUnreserved = reservedBytes == 0 && heldBytes() > charge.directBytes();
        boolean tookAny = heldBytes() > lastHeldBytes;
        lastHeldBytes = heldBytes();
        charge.setDirect(Math.max(reservedBytes == 0 ? 0 : reservedBytes + overhangBytes, heldBytes()));
        return charge.setState(stateBytes())
                && !(tookUnreserved && budget.isOverdrawn())
                && !(tookAny && budget.isNearCap());
    }

    /** Whether it holds a window that has grown, which only a budget with much room allows. */
    final boolean hasLargeWindow() {
        return charge.directBytes() > ReceiveWindow.FIRST_BYTES + 2L * PagedBuffer.PAGE_BYTES + overhangBytes;
    }

    final long chargedBytes() {
        return charge.directBytes();
    }

    final long grantedBytes() {
        return window.grantedBytes();
    }

    /** Whether the direction has ended, and all of it that will arrive has. */
    final boolean isWhole() {
        return !discarding && readyOffset() == finalOffset;
    }

    final boolean isFinished() {
        return isWhole() && unreadBytes() == 0;
    }

    final Limit limitedBy() {
        if (discarding || isFinished()) {
            return Limit.ENDED;
        }
        if (unreadBytes() > 0) {
            return Limit.RECEIVER;
        }
        return senderHasMore || finalOffset != UNKNOWN ? Limit.NETWORK : Limit.SENDER;
    }

    /** Drops what is held and all that comes. */
    final void discard() {
        discarding = true;
        free();
        charge.clear();
    }

    // For the two kinds

    final long limit() {
        return window.limit();
    }

    final long highestOffset() {
        return highestOffset;
    }

    final boolean isDiscarding() {
        return discarding;
    }

    /** Checks and notes that the sender has got as far as {@code end}, and what it says there. */
    final void onReached(long end, boolean fin, boolean cramped, boolean more) throws ProtocolViolation {
        if (end > window.limit() + overhangBytes) {
            throw new ProtocolViolation("data was sent past its credit");
        }
        if (end > finalOffset || (fin && end < highestOffset)) {
            throw new ProtocolViolation("data was sent past the end of its direction");
        }
        if (end >= highestOffset) {
            highestOffset = end;
            senderHasMore = more;
        }
        if (fin) {
            finalOffset = end;
        }
        if (cramped) {
            window.onCramped();
        }
    }

    private long readOffset() {
        return discarding ? highestOffset : readyOffset() - unreadBytes();
    }
}
