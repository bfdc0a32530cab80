package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;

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
        return !toRetransmit.isEmpty() || sentOffset < Math.min(writtenOffset, limit()) || isFinDue();
    }

    @Override
    boolean fill(long nowNs, PacketBuilder packet) {
        long start = toRetransmit.isEmpty() ? sentOffset : toRetransmit.first().start();
        long wantedEnd = toRetransmit.isEmpty()
                ? Math.min(writtenOffset, limit())
                : toRetransmit.first().end();
        int room = packet.roomForData(flow, start);
        if (room < (wantedEnd > start ? 1 : 0)) {
            return false;
        }
        int length = (int) Math.min(room, wantedEnd - start);
        boolean fin = isFinished() && start + length == writtenOffset;
        onSent(start, start + length);
        finPending &= !fin;
        packet.add(new Frame.Data(flow, start, length, fin, isLowOnCredit(), peerUnderstandsMore && hasMore()));
        buffer.get(start, packet.bytes(), packet.length() - length, length);
        return true;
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
