package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** The sending direction of a stream: buffers bytes until they are acknowledged, and cuts them into frames. */
final class SendStream extends SendHalf {
    private final PagedBuffer buffer;
    private final boolean peerUnderstandsMore;

    SendStream(long flow, FlowContext context, SendMemoryLimit memory) {
        super(flow, context.budget(), memory);
        buffer = new PagedBuffer(context.allocator());
        peerUnderstandsMore = context.peerFeatures().understandsMore();
    }

    @Override
    void write(ByteBuf data, int maxUnsentBytes) {
        long end = writtenOffset + data.readableBytes();
        unprotected.add(writtenOffset, end);
        buffer.put(writtenOffset, data);
        writtenOffset = end;
        updateBudget();
    }

    @Override
    boolean hasFrames() {
        return !toRetransmit.isEmpty() || hasNewData() || isFinDue();
    }

    @Override
    boolean hasNewData() {
        return sentOffset < Math.min(writtenOffset, limit());
    }

    @Override
    boolean fill(long nowNs, PacketBuilder packet, Offer offer) {
        int length = toRetransmit.isEmpty() || offer == Offer.NEW_DATA
                ? addData(packet, sentOffset, Math.min(writtenOffset, limit()))
                : addData(
                        packet,
                        toRetransmit.first().start(),
                        toRetransmit.first().end());
        return length >= 0;
    }

    @Override
    Frame.@Nullable OfFlow fillCopy(long nowNs, PacketBuilder packet, Frame.OfFlow frame) {
        Frame.Data data = (Frame.Data) frame;
        long start = Math.min(nextUnresolved(data.offset()), data.end());
        if (start == data.end() && (!data.fin() || isFinAcked())) {
            return null;
        }
        int length = addData(packet, start, data.end());
        if (length < 0) {
            return data;
        }
        long end = start + length;
        return end == data.end() ? null : new Frame.Data(flow, end, (int) (data.end() - end), data.fin(), false, false);
    }

    /** Adds a frame with as much of the range as fits. Returns its length, or -1 if it needs a new packet. */
    private int addData(PacketBuilder packet, long start, long wantedEnd) {
        int room = packet.roomForData(flow, start);
        if (room < (wantedEnd > start ? 1 : 0)) {
            return -1;
        }
        int length = (int) Math.min(room, wantedEnd - start);
        boolean fin = isFinished() && start + length == writtenOffset;
        onSent(start, start + length);
        finPending &= !fin;
        packet.add(new Frame.Data(flow, start, length, fin, isLowOnCredit(), peerUnderstandsMore && hasMore()));
        buffer.get(start, packet.bytes(), packet.length() - length, length);
        return length;
    }

    @Override
    void onAcked(Frame.OfFlow frame) {
        Frame.Data data = (Frame.Data) frame;
        if (data.fin()) {
            onFinAcked();
        }
        if (markResolved(data.offset(), data.end())) {
            buffer.discard(resolvedOffset(), writtenOffset);
        }
        updateBudget();
    }

    @Override
    void onLost(Frame.OfFlow frame) {
        Frame.Data data = (Frame.Data) frame;
        retransmit(data.offset(), data.end());
        retransmitFin(data.end());
        unprotected.add(data.offset(), data.end());
    }

    @Override
    void sendRedundantCopy(long nowNs, long from, long to) {
        retransmit(from, to);
        retransmitFin(to);
    }

    @Override
    long heldBytes() {
        return buffer.heldBytes();
    }

    @Override
    void free() {
        buffer.discard(writtenOffset, writtenOffset);
    }
}
