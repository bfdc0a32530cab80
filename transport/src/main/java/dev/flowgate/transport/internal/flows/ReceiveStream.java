package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/** The incoming direction of a flow: puts pieces in order, and holds them for the consumer. */
final class ReceiveStream {
    private static final long UNKNOWN = Long.MAX_VALUE;

    private final PagedBuffer buffer;
    private final Budget budget;
    private final Budget.Share share;
    private final ReceiveWindow window = new ReceiveWindow();
    /** What has arrived beyond a gap. */
    private final RangeSet ahead = new RangeSet();

    private long readOffset;
    private long readyOffset;
    private long highestOffset;
    private long finalOffset = UNKNOWN;
    private boolean discarding;
    private boolean senderHasMore;

    ReceiveStream(ByteBufAllocator allocator, Budget budget) {
        this.buffer = new PagedBuffer(allocator);
        this.budget = budget;
        this.share = budget.new Share();
    }

    /** Takes a frame whose bytes end at {@code packet[end]}. Returns whether the consumer has something new. */
    boolean onData(Frame.Data data, byte[] packet, int end) throws ProtocolViolation {
        check(data);
        boolean wasWhole = isWhole();
        long wasReady = readyOffset;
        if (data.end() > highestOffset) {
            highestOffset = data.end();
            senderHasMore = data.more();
        }
        if (data.fin()) {
            finalOffset = data.end();
        }
        if (data.cramped()) {
            window.onCramped();
        }
        if (discarding) {
            readOffset = highestOffset;
            return false;
        }
        long start = Math.max(data.offset(), readyOffset);
        if (start < data.end()) {
            int length = (int) (data.end() - start);
            buffer.put(start, packet, end - length, length);
            advance(start, data.end());
        }
        return readyOffset > wasReady || isWhole() != wasWhole;
    }

    void onReturn(long returnedBytes) throws ProtocolViolation {
        window.onReturn(returnedBytes, highestOffset);
    }

    @Nullable
    ByteBuf read() {
        if (readOffset >= readyOffset) {
            return null;
        }
        ByteBuf bytes = buffer.take(readOffset, readyOffset, highestOffset);
        readOffset += bytes.readableBytes();
        return bytes;
    }

    /** Returns whether there is new credit to announce. */
    boolean updateCredit(long nowNs, long rttNs) {
        long unreadBytes = Math.max(0, readyOffset - readOffset);
        return finalOffset == UNKNOWN
                && window.update(nowNs, rttNs, readOffset, unreadBytes, budget.windowBytesFor(share.bytes()));
    }

    /** Brings the budget up to date. Returns false if this stream has just taken memory that was not there. */
    boolean account() {
        long reservedBytes = finalOffset == UNKNOWN && !discarding ? window.reservedBytes(readOffset) : 0;
        boolean tookMore = reservedBytes == 0 && buffer.heldBytes() > share.bytes();
        share.set(Math.max(reservedBytes, buffer.heldBytes()));
        return !(tookMore && budget.isOverdrawn());
    }

    long grantedBytes() {
        return window.grantedBytes();
    }

    /** The number of pieces that wait behind gaps. */
    int fragments() {
        return ahead.size();
    }

    /** Whether the stream has ended and all of it has arrived. */
    boolean isWhole() {
        return !discarding && readyOffset == finalOffset;
    }

    boolean isFinished() {
        return isWhole() && readOffset == finalOffset;
    }

    Limit limitedBy() {
        if (discarding || isFinished()) {
            return Limit.ENDED;
        }
        if (readOffset < readyOffset) {
            return Limit.RECEIVER;
        }
        return senderHasMore || !ahead.isEmpty() ? Limit.NETWORK : Limit.SENDER;
    }

    /** Drops what is held and all that comes. */
    void discard() {
        discarding = true;
        readOffset = highestOffset;
        buffer.discard(highestOffset, highestOffset);
        ahead.clear();
        share.set(0);
    }

    private void check(Frame.Data data) throws ProtocolViolation {
        if (data.end() > window.limit()) {
            throw new ProtocolViolation("data was sent past its credit");
        }
        if (data.end() > finalOffset || (data.fin() && data.end() < highestOffset)) {
            throw new ProtocolViolation("data was sent past the end of its stream");
        }
    }

    private void advance(long start, long end) {
        if (start > readyOffset) {
            ahead.add(start, end);
        } else if (ahead.isEmpty()) {
            readyOffset = end;
        } else {
            readyOffset = ahead.nextAbsent(end);
            ahead.remove(0, readyOffset);
        }
    }
}
