package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** The outgoing direction of a flow: holds bytes until they are acknowledged, and cuts them into frames. */
final class SendStream {
    private final long flow;
    private final PagedBuffer buffer;
    private final Budget budget;
    private final Budget.Share share;
    /** What is acknowledged beyond {@link #ackedOffset}. */
    private final RangeSet ackedAhead = new RangeSet();
    /** What must be sent again. */
    private final RangeSet again = new RangeSet();

    private long ackedOffset;
    private long sentOffset;
    private long writtenOffset;
    private long grantedBytes = ReceiveWindow.FIRST_BYTES;
    private long returnedBytes;
    private boolean finished;
    private boolean finPending;
    private boolean finAcked;

    SendStream(long flow, ByteBufAllocator allocator, Budget budget) {
        this.flow = flow;
        this.buffer = new PagedBuffer(allocator);
        this.budget = budget;
        this.share = budget.new Share();
    }

    void write(ByteBuf data) {
        int length = data.readableBytes();
        buffer.put(writtenOffset, data);
        writtenOffset += length;
        share.set(buffer.heldBytes());
    }

    void finish() {
        finished = true;
        finPending = true;
    }

    boolean isFinished() {
        return finished;
    }

    /** Whether the peer has acknowledged the stream to its end. */
    boolean isDelivered() {
        return finAcked && ackedOffset == writtenOffset;
    }

    long ackedOffset() {
        return ackedOffset;
    }

    long sentOffset() {
        return sentOffset;
    }

    long writtenOffset() {
        return writtenOffset;
    }

    long unsentBytes() {
        return writtenOffset - sentOffset;
    }

    /** All that is held: unsent, in flight, or behind a loss. */
    long backlogBytes() {
        return writtenOffset - ackedOffset;
    }

    /** How much more the stream wants, if it may keep that many bytes unsent. It wants nothing it has no credit for. */
    int roomBytes(int maxUnsentBytes) {
        long maxBacklogBytes = budget.isSpent() ? PagedBuffer.PAGE_BYTES : ReceiveWindow.MAX_BYTES;
        long room = Math.min(maxUnsentBytes - unsentBytes(), maxBacklogBytes - backlogBytes());
        return (int) Math.max(0, Math.min(room, limit() - writtenOffset));
    }

    Limit limitedBy() {
        if (hasFrames() || !ackedAhead.isEmpty()) {
            return Limit.NETWORK;
        }
        if (finished && unsentBytes() == 0) {
            return Limit.ENDED;
        }
        return sentOffset >= limit() ? Limit.RECEIVER : Limit.SENDER;
    }

    boolean hasFrames() {
        return !again.isEmpty() || sentOffset < Math.min(writtenOffset, limit()) || (finPending && unsentBytes() == 0);
    }

    /** Adds one frame, with lost bytes before new ones, if it fits. There must be {@linkplain #hasFrames some}. */
    boolean fill(PacketBuilder packet) {
        long start = again.isEmpty() ? sentOffset : again.start(0);
        long wantedEnd = again.isEmpty() ? Math.min(writtenOffset, limit()) : again.end(0);
        int room = packet.roomForData(flow, start);
        if (room < (wantedEnd > start ? 1 : 0)) {
            return false;
        }
        int length = (int) Math.min(room, wantedEnd - start);
        long end = start + length;
        boolean fin = finished && end == writtenOffset;
        again.remove(start, end);
        sentOffset = Math.max(sentOffset, end);
        finPending &= !fin;
        boolean cramped = limit() - sentOffset < sentOffset - ackedOffset;
        packet.add(new Frame.Data(flow, start, length, fin, cramped, unsentBytes() > 0 || sentOffset == limit()));
        buffer.get(start, packet.bytes(), packet.length() - length, length);
        return true;
    }

    void onAcked(Frame.Data data) {
        finAcked |= data.fin();
        finPending &= !finAcked;
        again.remove(data.offset(), data.end());
        if (data.offset() > ackedOffset) {
            ackedAhead.add(data.offset(), data.end());
        } else if (data.end() > ackedOffset) {
            ackedOffset = ackedAhead.nextAbsent(data.end());
            ackedAhead.remove(0, ackedOffset);
            buffer.discard(ackedOffset, writtenOffset);
            share.set(buffer.heldBytes());
        }
    }

    /** Queues what is still unacknowledged of a stretch that was sent, and of the stream's end if it lies there. */
    void resend(long from, long to) {
        long start = ackedAhead.nextAbsent(Math.max(from, ackedOffset));
        while (start < to) {
            long end = Math.min(to, ackedAhead.nextPresent(start));
            again.add(start, end);
            start = ackedAhead.nextAbsent(end);
        }
        finPending |= finished && !finAcked && to == writtenOffset;
    }

    void onCredit(long totalBytes) {
        grantedBytes = Math.max(grantedBytes, totalBytes);
    }

    /** Gives up all but the minimum of the credit that was granted, if the stream is idle. Returns whether it did. */
    boolean returnCredit() {
        long spareBytes = limit() - writtenOffset - ReceiveWindow.MIN_BYTES;
        if (finished || backlogBytes() > 0 || spareBytes <= 0 || grantedBytes == ReceiveWindow.FIRST_BYTES) {
            return false;
        }
        returnedBytes += spareBytes;
        return true;
    }

    long returnedBytes() {
        return returnedBytes;
    }

    /** Frees the memory. The stream is of no use afterwards. */
    void discard() {
        buffer.discard(writtenOffset, writtenOffset);
        share.set(0);
    }

    private long limit() {
        return grantedBytes - returnedBytes;
    }
}
