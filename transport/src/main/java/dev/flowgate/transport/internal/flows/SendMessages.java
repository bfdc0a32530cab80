package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.wire.Frame.Piece.OVERHEAD_BYTES;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.time.Duration;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedList;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Outgoing messages. One gets its offset only when its first piece leaves, so until then it can be dropped without a
 * trace. One that is given up later leaves a hole, which the receiver is told to skip.
 */
@SuppressWarnings("JdkObsolete") // An ArrayDeque never shrinks after a burst.
final class SendMessages extends SendHalf {
    private static final class Message {
        final ByteBuf bytes;
        long offset;
        long expiryNs = Time.NEVER;
        boolean waitedForPacket;
        boolean holed;

        Message(ByteBuf bytes) {
            this.bytes = bytes;
        }

        int size() {
            return bytes.readableBytes();
        }

        int span() {
            return OVERHEAD_BYTES + size();
        }

        long end() {
            return offset + span();
        }
    }

    private final ByteBufAllocator allocator;
    private final Deque<Message> waiting = new LinkedList<>();
    /** By offset, without gaps, from the first that is not settled. */
    private final NavigableMap<Long, Message> begun = new TreeMap<>();

    private boolean reliable;
    private boolean latestWins;
    private long timeToLiveNs = Time.NEVER;
    private long begunOffset;
    private long skipOffset;
    private long skipAckedOffset;
    private boolean skipPending;
    private long dropped;
    private long heldBytes;

    SendMessages(long flow, FlowContext context, SendMemoryLimit memory) {
        super(flow, context.budget(), memory);
        allocator = context.allocator();
    }

    @Override
    void onSpec(FlowSpec spec) {
        Duration timeToLive = spec.timeToLive();
        reliable = spec.isReliable();
        latestWins = spec.isLatestWins();
        timeToLiveNs = timeToLive == null ? Time.NEVER : timeToLive.toNanos();
    }

    /** Where the latest wins, a message makes its own room. */
    @Override
    int roomBytes(int maxUnsentBytes) {
        return latestWins ? FlowSpec.MAX_MESSAGE_BYTES : super.roomBytes(maxUnsentBytes);
    }

    @Override
    void write(ByteBuf data, int maxUnsentBytes) {
        if (!reliable && roomBytes(maxUnsentBytes) == 0) {
            dropped++;
            return;
        }
        if (latestWins && !waiting.isEmpty()) {
            dropOldest();
        }
        int size = data.readableBytes();
        Message message = new Message(allocator.directBuffer(size, size).writeBytes(data));
        waiting.add(message);
        writtenOffset += message.span();
        heldBytes += message.span();
        account();
    }

    @Override
    boolean expires() {
        return timeToLiveNs != Time.NEVER;
    }

    /** A writer has no clock, so a message's life starts here: at the link's next poll. */
    @Override
    long expire(long nowNs) {
        for (Iterator<Message> newest = waiting.descendingIterator(); newest.hasNext(); ) {
            Message message = newest.next();
            if (message.expiryNs != Time.NEVER) {
                break;
            }
            message.expiryNs = nowNs + timeToLiveNs;
        }
        for (Message message = unfinished(); message != null; message = unfinished()) {
            if (nowNs < message.expiryNs) {
                return message.expiryNs;
            }
            dropped++;
            onSent(message.offset, message.end());
            giveUp(message, message.offset, message.end());
        }
        while (!waiting.isEmpty() && nowNs >= waiting.element().expiryNs) {
            dropOldest();
        }
        return waiting.isEmpty() ? Time.NEVER : waiting.element().expiryNs;
    }

    @Override
    long droppedMessages() {
        return dropped;
    }

    @Override
    boolean isDelivered() {
        return super.isDelivered() && skipAckedOffset == skipOffset;
    }

    @Override
    boolean hasFrames() {
        return skipPending || !again.isEmpty() || sentOffset < begunOffset || mayBegin() || isFinDue();
    }

    @Override
    boolean fill(long nowNs, PacketBuilder packet) {
        if (expires()) {
            expire(nowNs);
        }
        if (skipPending) {
            skipPending = !packet.add(new Frame.Skip(flow, skipOffset));
            return !skipPending;
        }
        Message message = unfinished();
        if (message != null) {
            return again.isEmpty()
                    ? addPiece(packet, message, sentOffset, message.end())
                    : addPiece(
                            packet,
                            message,
                            again.first().start(),
                            Math.min(again.first().end(), message.end()));
        }
        if (mayBegin()) {
            return begin(packet, waiting.element());
        }
        if (isFinDue()) {
            finPending = !packet.add(new Frame.Finish(flow, writtenOffset));
            return !finPending;
        }
        return true;
    }

    @Override
    void onAcked(Frame.OfFlow frame) {
        if (frame instanceof Frame.Piece piece) {
            settle(piece.start(), piece.end());
            freeSettled();
        } else if (frame instanceof Frame.Skip skip) {
            skipAckedOffset = Math.max(skipAckedOffset, skip.offset());
            skipPending &= skipAckedOffset < skipOffset;
        } else {
            onFinAcked();
        }
    }

    @Override
    void onLost(Frame.OfFlow frame) {
        if (frame instanceof Frame.Piece piece) {
            onPieceLost(piece);
        } else if (frame instanceof Frame.Skip skip) {
            skipPending |= skip.offset() == skipOffset && skipAckedOffset < skipOffset;
        } else {
            resendFin(writtenOffset);
        }
    }

    @Override
    void repeat(long nowNs, long from, long to) {
        long start = Math.max(from, settledOffset());
        if (reliable && start < to && nowNs < begunAt(start).expiryNs) {
            resend(start, to);
        }
        resendFin(to);
    }

    @Override
    long heldBytes() {
        return heldBytes;
    }

    @Override
    int heldMessages() {
        return waiting.size() + begun.size();
    }

    @Override
    void free() {
        waiting.forEach(this::free);
        begun.values().forEach(this::free);
        waiting.clear();
        begun.clear();
    }

    /** The oldest message that was begun, and of which something is still to be sent or sent again. */
    private @Nullable Message unfinished() {
        if (!again.isEmpty()) {
            return begunAt(again.first().start());
        }
        return sentOffset < begunOffset ? begunAt(sentOffset) : null;
    }

    private Message begunAt(long offset) {
        return begun.floorEntry(offset).getValue();
    }

    /** No writer is paused where the latest wins, so there the backlog is bounded at this point. */
    private boolean mayBegin() {
        return !waiting.isEmpty() && begunOffset < limit() && (!latestWins || begun.isEmpty() || mayHoldMore());
    }

    private boolean mayHoldMore() {
        return begunOffset - settledOffset() < ReceiveWindow.MAX_BYTES && affordableBytes() > 0;
    }

    private boolean begin(PacketBuilder packet, Message message) {
        int room = packet.roomForPiece(flow, begunOffset, message.size(), 0);
        if (!reliable && !message.waitedForPacket && message.size() > room) {
            // In two pieces it would be lost twice as often. It waits only once, since others may always come first.
            message.waitedForPacket = true;
            if (message.size() <= room + packet.framesBytes()) {
                return false;
            }
        }
        message.offset = begunOffset;
        if (!addPiece(packet, message, message.offset, message.end())) {
            return false;
        }
        begun.put(message.offset, waiting.remove());
        begunOffset = message.end();
        return true;
    }

    private boolean addPiece(PacketBuilder packet, Message message, long from, long to) {
        int position = (int) Math.max(0, from - message.offset - OVERHEAD_BYTES);
        int wanted = (int) (to - message.offset - OVERHEAD_BYTES - position);
        int length = Math.min(wanted, packet.roomForPiece(flow, message.offset, message.size(), position));
        if (length < Math.min(wanted, 1)) {
            return false;
        }
        long end = message.offset + OVERHEAD_BYTES + position + length;
        if (reliable && end > sentOffset) {
            exposure.add(from, end);
        }
        onSent(from, end);
        packet.add(new Frame.Piece(flow, message.offset, message.size(), position, length, isCramped(), hasMore()));
        message.bytes.getBytes(position, packet.bytes(), packet.length() - length, length);
        return true;
    }

    private void onPieceLost(Frame.Piece piece) {
        if (reliable) {
            resend(piece.start(), piece.end());
            exposure.add(piece.start(), piece.end());
        } else if (piece.end() > settledOffset()) {
            giveUp(begunAt(piece.offset()), piece.start(), piece.end()); // the rest still goes: the loss may be false
        }
    }

    private void giveUp(Message message, long from, long to) {
        message.holed = true;
        settle(from, to);
        freeSettled();
    }

    private void freeSettled() {
        while (!begun.isEmpty() && begun.firstEntry().getValue().end() <= settledOffset()) {
            Message message = begun.pollFirstEntry().getValue();
            if (message.holed) {
                skipOffset = message.end();
                skipPending = true;
            }
            free(message);
        }
    }

    private void dropOldest() {
        Message message = waiting.remove();
        dropped++;
        writtenOffset -= message.span();
        free(message);
    }

    private void free(Message message) {
        heldBytes -= message.span();
        message.bytes.release();
        account();
    }
}
