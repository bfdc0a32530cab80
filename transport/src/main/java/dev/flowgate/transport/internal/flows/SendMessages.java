package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.wire.Frame.Piece.OVERHEAD_BYTES;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.base.RangeSet;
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
 * The sending direction of a message flow. A message gets its offset only when its first piece is sent, so until then
 * it can be dropped without telling the peer. A message that is abandoned later leaves a gap, for which SKIP is sent.
 */
@SuppressWarnings("JdkObsolete") // An ArrayDeque never shrinks after a burst.
final class SendMessages extends SendHalf {
    private static final class Message {
        final ByteBuf bytes;
        long offset;
        long expiryNs = Time.NEVER;
        boolean waitedForPacket;
        boolean abandoned;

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
    private final Deque<Message> queued = new LinkedList<>();
    /** The messages of which a piece was sent, by offset and without gaps, from the first unresolved one. */
    private final NavigableMap<Long, Message> started = new TreeMap<>();

    /** The ranges of an unreliable flow that are in flight on two paths, and so survive one loss. */
    private final RangeSet sentTwice = new RangeSet();

    private boolean reliable;
    private boolean latestWins;
    private long timeToLiveNs = Time.NEVER;
    private long startedOffset;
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

    /** A latest-wins flow always has room, because a new message replaces a queued one. */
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
        if (latestWins && !queued.isEmpty()) {
            dropOldest();
        }
        int size = data.readableBytes();
        Message message = new Message(allocator.directBuffer(size, size).writeBytes(data));
        queued.add(message);
        writtenOffset += message.span();
        heldBytes += message.span();
        updateBudget();
    }

    @Override
    boolean expires() {
        return timeToLiveNs != Time.NEVER;
    }

    /** Also starts the time to live of new messages, since {@link #write} is not given the time. */
    @Override
    long expire(long nowNs) {
        for (Iterator<Message> newest = queued.descendingIterator(); newest.hasNext(); ) {
            Message message = newest.next();
            if (message.expiryNs != Time.NEVER) {
                break;
            }
            message.expiryNs = nowNs + timeToLiveNs;
        }
        for (Message message = nextToContinue(); message != null; message = nextToContinue()) {
            if (nowNs < message.expiryNs) {
                return message.expiryNs;
            }
            dropped++;
            onSent(message.offset, message.end());
            abandon(message, message.offset, message.end());
        }
        while (!queued.isEmpty() && nowNs >= queued.element().expiryNs) {
            dropOldest();
        }
        return queued.isEmpty() ? Time.NEVER : queued.element().expiryNs;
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
        return skipPending || !toRetransmit.isEmpty() || sentOffset < startedOffset || mayStartNext() || isFinDue();
    }

    /** A slower path gets nothing while retransmissions wait, so {@link #fill} need not tell offers apart. */
    @Override
    boolean hasNewData() {
        return toRetransmit.isEmpty() && hasFrames();
    }

    @Override
    Frame.@Nullable OfFlow fillCopy(long nowNs, PacketBuilder packet, Frame.OfFlow frame) {
        if (!(frame instanceof Frame.Piece piece)) {
            return packet.add(frame) ? null : frame;
        }
        if (nextUnresolved(piece.start()) >= piece.end() || nowNs >= startedMessageAt(piece.offset()).expiryNs) {
            return null;
        }
        if (!addPiece(packet, startedMessageAt(piece.offset()), piece.start(), piece.end())) {
            return piece;
        }
        Frame.Piece sent = (Frame.Piece)
                packet.elicitingFrames().get(packet.elicitingFrames().size() - 1);
        if (!reliable) {
            sentTwice.add(sent.start(), sent.end());
        }
        int left = piece.length() - sent.length();
        return left == 0
                ? null
                : new Frame.Piece(
                        flow, piece.offset(), piece.size(), piece.position() + sent.length(), left, false, false);
    }

    @Override
    boolean fill(long nowNs, PacketBuilder packet, Offer offer) {
        if (expires()) {
            expire(nowNs);
        }
        if (skipPending) {
            skipPending = !packet.add(new Frame.Skip(flow, skipOffset));
            return !skipPending;
        }
        Message message = nextToContinue();
        if (message != null) {
            return toRetransmit.isEmpty()
                    ? addPiece(packet, message, sentOffset, message.end())
                    : addPiece(
                            packet,
                            message,
                            toRetransmit.first().start(),
                            Math.min(toRetransmit.first().end(), message.end()));
        }
        if (mayStartNext()) {
            return start(packet, queued.element());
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
            markResolved(piece.start(), piece.end());
            freeResolved();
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
            retransmitFin(writtenOffset);
        }
    }

    @Override
    void sendRedundantCopy(long nowNs, long from, long to) {
        long start = Math.max(from, resolvedOffset());
        if (reliable && start < to && nowNs < startedMessageAt(start).expiryNs) {
            retransmit(start, to);
        }
        retransmitFin(to);
    }

    @Override
    long heldBytes() {
        return heldBytes;
    }

    @Override
    int heldMessages() {
        return queued.size() + started.size();
    }

    @Override
    void free() {
        queued.forEach(this::free);
        started.values().forEach(this::free);
        queued.clear();
        started.clear();
        sentTwice.clear();
    }

    /** The oldest started message that has bytes to send or retransmit. */
    private @Nullable Message nextToContinue() {
        if (!toRetransmit.isEmpty()) {
            return startedMessageAt(toRetransmit.first().start());
        }
        return sentOffset < startedOffset ? startedMessageAt(sentOffset) : null;
    }

    private Message startedMessageAt(long offset) {
        return started.floorEntry(offset).getValue();
    }

    /** A latest-wins flow never pauses its writer, so its backlog is bounded here instead. */
    private boolean mayStartNext() {
        return !queued.isEmpty() && startedOffset < limit() && (!latestWins || started.isEmpty() || mayHoldMore());
    }

    private boolean mayHoldMore() {
        return startedOffset - resolvedOffset() < ReceiveWindow.MAX_BYTES && affordableBytes() > 0;
    }

    private boolean start(PacketBuilder packet, Message message) {
        int room = packet.roomForPiece(flow, startedOffset, message.size(), 0);
        if (!reliable && !message.waitedForPacket && message.size() > room) {
            // Wait for an empty packet: split in two, the message would be lost twice as often. Wait only once, because
            // other frames might come first in every packet.
            message.waitedForPacket = true;
            if (message.size() <= room + packet.framesBytes()) {
                return false;
            }
        }
        message.offset = startedOffset;
        if (!addPiece(packet, message, message.offset, message.end())) {
            return false;
        }
        started.put(message.offset, queued.remove());
        startedOffset = message.end();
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
            unprotected.add(from, end);
        }
        onSent(from, end);
        packet.add(new Frame.Piece(flow, message.offset, message.size(), position, length, isLowOnCredit(), hasMore()));
        message.bytes.getBytes(position, packet.bytes(), packet.length() - length, length);
        return true;
    }

    private void onPieceLost(Frame.Piece piece) {
        if (reliable) {
            retransmit(piece.start(), piece.end());
            unprotected.add(piece.start(), piece.end());
        } else if (sentTwice.nextAbsent(piece.start()) >= piece.end()) {
            sentTwice.remove(piece.start(), piece.end());
        } else if (nextUnresolved(piece.start()) < piece.end()) {
            // The other pieces are still sent, because the loss may be spurious.
            abandon(startedMessageAt(piece.offset()), piece.start(), piece.end());
        }
    }

    private void abandon(Message message, long from, long to) {
        message.abandoned = true;
        markResolved(from, to);
        freeResolved();
    }

    private void freeResolved() {
        sentTwice.remove(0, resolvedOffset());
        while (!started.isEmpty() && started.firstEntry().getValue().end() <= resolvedOffset()) {
            Message message = started.pollFirstEntry().getValue();
            if (message.abandoned) {
                skipOffset = message.end();
                skipPending = true;
            }
            free(message);
        }
    }

    private void dropOldest() {
        Message message = queued.remove();
        dropped++;
        writtenOffset -= message.span();
        free(message);
    }

    private void free(Message message) {
        heldBytes -= message.span();
        message.bytes.release();
        updateBudget();
    }
}
