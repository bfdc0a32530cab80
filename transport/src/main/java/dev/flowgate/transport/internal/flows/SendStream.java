package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;

/** An outgoing stream: holds bytes until they are acknowledged, and cuts them into frames. */
final class SendStream extends SendHalf {
    private final PagedBuffer buffer;
    private final boolean tellsOfMore;

    SendStream(long flow, FlowContext context, SendMemoryLimit memory) {
        super(flow, context.budget(), memory);
        buffer = new PagedBuffer(context.allocator());
        tellsOfMore = context.peerFeatures().understandsMore();
    }

    @Override
    void write(ByteBuf data, int maxUnsentBytes) {
        long end = writtenOffset + data.readableBytes();
        exposure.add(writtenOffset, end);
        buffer.put(writtenOffset, data);
        writtenOffset = end;
        account();
    }

    @Override
    boolean hasFrames() {
        return !again.isEmpty() || sentOffset < Math.min(writtenOffset, limit()) || isFinDue();
    }

    @Override
    boolean fill(long nowNs, PacketBuilder packet) {
        long start = again.isEmpty() ? sentOffset : again.first().start();
        long wantedEnd = again.isEmpty()
                ? Math.min(writtenOffset, limit())
                : again.first().end();
        int room = packet.roomForData(flow, start);
        if (room < (wantedEnd > start ? 1 : 0)) {
            return false;
        }
        int length = (int) Math.min(room, wantedEnd - start);
        boolean fin = isFinished() && start + length == writtenOffset;
        onSent(start, start + length);
        finPending &= !fin;
        packet.add(new Frame.Data(flow, start, length, fin, isCramped(), tellsOfMore && hasMore()));
        buffer.get(start, packet.bytes(), packet.length() - length, length);
        return true;
    }

    @Override
    void onAcked(Frame.OfFlow frame) {
        Frame.Data data = (Frame.Data) frame;
        if (data.fin()) {
            onFinAcked();
        }
        if (settle(data.offset(), data.end())) {
            buffer.discard(settledOffset(), writtenOffset);
        }
        account();
    }

    @Override
    void onLost(Frame.OfFlow frame) {
        Frame.Data data = (Frame.Data) frame;
        resend(data.offset(), data.end());
        resendFin(data.end());
        exposure.add(data.offset(), data.end());
    }

    @Override
    void repeat(long nowNs, long from, long to) {
        resend(from, to);
        resendFin(to);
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
