package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.memory.MemoryCharge;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/**
 * The receiving direction of a flow. This base class has what streams and messages share: flow control, memory
 * accounting and the final offset.
 */
abstract sealed class ReceiveHalf permits ReceiveStream, ReceiveMessages {
    private static final long UNKNOWN = Long.MAX_VALUE;

    private final MemoryBudget budget;
    private final MemoryCharge charge;
    private final ReceiveWindow window = new ReceiveWindow();
    private final int maxOverrunBytes;
    private long highestOffset;
    private long finalOffset = UNKNOWN;
    private long lastHeldBytes;
    private boolean discarding;
    private boolean senderHasMore;

    /** @param maxOverrunBytes how far past its credit the sender may send, to complete a message */
    ReceiveHalf(MemoryBudget budget, int maxOverrunBytes) {
        this.budget = budget;
        this.charge = new MemoryCharge(budget, FlowState.PREPAID_STATE_BYTES);
        this.maxOverrunBytes = maxOverrunBytes;
    }

    /**
     * Handles a data frame that ends at {@code packet[end]}. Returns whether the reader has new data or the end to see.
     */
    abstract boolean onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation;

    abstract @Nullable ByteBuf read();

    /** The number of fragments that wait behind a gap, or for the rest of their message. */
    abstract int fragments();

    /** The offset below which everything has been received or skipped. */
    abstract long readyOffset();

    /** The bytes that can be read now. */
    abstract long unreadBytes();

    /** The direct memory that holds its bytes. */
    abstract long heldBytes();

    /** The heap used to track those bytes. */
    abstract long stateBytes();

    /** The credit that the sender must have used, given what has arrived. */
    abstract long usedCreditBytes();

    abstract void free();

    /** Applies the flow's spec, once the OPEN is known. Returns whether that makes data readable. */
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
                        budget.windowBytesFor(charge.directBytes(), ReceiveWindow.INITIAL_BYTES),
                        budget.bytesForEachFlow());
    }

    /** Updates its charge to the budget. Returns false if it has just grown although the budget had no room. */
    final boolean updateBudget() {
        long reservedBytes = finalOffset == UNKNOWN && !discarding ? window.reservedBytes(readOffset()) : 0;
        boolean tookUnreserved = reservedBytes == 0 && heldBytes() > charge.directBytes();
        boolean tookAny = heldBytes() > lastHeldBytes;
        lastHeldBytes = heldBytes();
        charge.setDirect(Math.max(reservedBytes == 0 ? 0 : reservedBytes + maxOverrunBytes, heldBytes()));
        return charge.setState(stateBytes())
                && !(tookUnreserved && budget.isOverdrawn())
                && !(tookAny && budget.isNearCap());
    }

    /** Whether its window has grown beyond the initial size, which the budget allows only while it has much room. */
    final boolean hasLargeWindow() {
        return charge.directBytes() > ReceiveWindow.INITIAL_BYTES + 2L * PagedBuffer.PAGE_BYTES + maxOverrunBytes;
    }

    final long chargedBytes() {
        return charge.directBytes();
    }

    final long grantedBytes() {
        return window.grantedBytes();
    }

    /** Whether the final offset is known, and everything below it has been received or skipped. */
    final boolean isFullyReceived() {
        return !discarding && readyOffset() == finalOffset;
    }

    final boolean isFinished() {
        return isFullyReceived() && unreadBytes() == 0;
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

    /** Drops all buffered data, and all that arrives later. */
    final void discard() {
        discarding = true;
        free();
        charge.clear();
    }

    // For the subclasses

    final long limit() {
        return window.limit();
    }

    final long highestOffset() {
        return highestOffset;
    }

    final boolean isDiscarding() {
        return discarding;
    }

    /** Validates and records a frame's end offset and flags. */
    final void onDataUpTo(long end, boolean fin, boolean lowCredit, boolean more) throws ProtocolViolation {
        if (end > window.limit() + maxOverrunBytes) {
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
        if (lowCredit) {
            window.onSenderLowOnCredit();
        }
    }

    private long readOffset() {
        return discarding ? highestOffset : readyOffset() - unreadBytes();
    }
}
