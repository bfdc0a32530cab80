package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.wire.Frame.Piece.OVERHEAD_BYTES;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.Iterator;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Incoming messages: joins their pieces, and hands on those that are whole. A message needs credit only for its first
 * offset, so one of any size passes the smallest window.
 */
@SuppressWarnings("JdkObsolete") // An ArrayDeque never shrinks after a burst.
final class ReceiveMessages extends ReceiveHalf {
    private record Message(long offset, ByteBuf bytes) {
        int span() {
            return OVERHEAD_BYTES + bytes.readableBytes();
        }

        long end() {
            return offset + span();
        }
    }

    private final ByteBufAllocator allocator;
    /** The offsets that have arrived or were skipped. */
    private final RangeSet settled = new RangeSet();
    /** By offset: those that lack a piece, and those that are whole and wait for their turn. */
    private final NavigableMap<Long, Message> pending = new TreeMap<>();

    private final Queue<Message> ready = new LinkedList<>();
    /** Until the request is here, nothing may overtake and nothing may be dropped. */
    private FlowSpec spec = FlowSpec.messages();

    private int partial;
    private long heldBytes;
    private long unreadBytes;
    private long usedCreditBytes;

    ReceiveMessages(ByteBufAllocator allocator, MemoryBudget budget) {
        super(budget, OVERHEAD_BYTES + FlowSpec.MAX_MESSAGE_BYTES);
        this.allocator = allocator;
    }

    @Override
    boolean onSpec(FlowSpec newSpec) {
        spec = newSpec;
        List.copyOf(pending.values()).stream().filter(this::isComplete).forEach(this::onComplete);
        return !ready.isEmpty();
    }

    @Override
    boolean onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        boolean wasWhole = isWhole();
        int wasReady = ready.size();
        if (frame instanceof Frame.Piece piece) {
            onPiece(piece, packet, end);
        } else if (frame instanceof Frame.Skip skip) {
            onReached(skip.offset(), false, false, false);
            skipTo(skip.offset());
        } else if (frame instanceof Frame.Finish finish) {
            onReached(finish.offset(), true, false, false);
        } else {
            throw new ProtocolViolation("stream data was sent among messages");
        }
        return ready.size() > wasReady || isWhole() != wasWhole;
    }

    @Override
    @Nullable
    ByteBuf read() {
        Message message = ready.poll();
        if (message == null) {
            return null;
        }
        unreadBytes -= message.span();
        heldBytes -= message.span();
        return message.bytes();
    }

    @Override
    int fragments() {
        return partial + settled.size() - (settled.contains(0) ? 1 : 0);
    }

    @Override
    long readyOffset() {
        long gap = settled.nextAbsent(0);
        return pending.isEmpty() ? gap : Math.min(gap, pending.firstKey());
    }

    @Override
    long unreadBytes() {
        return unreadBytes;
    }

    @Override
    long heldBytes() {
        return heldBytes;
    }

    @Override
    long stateBytes() {
        return settled.heapBytes() + (long) (pending.size() + ready.size()) * FlowState.HEAP_BYTES_PER_MESSAGE;
    }

    @Override
    long usedCreditBytes() {
        return usedCreditBytes;
    }

    @Override
    void free() {
        pending.values().forEach(this::drop);
        ready.forEach(this::drop);
        pending.clear();
        ready.clear();
        settled.clear();
        partial = 0;
        unreadBytes = 0;
    }

    private void onPiece(Frame.Piece piece, byte[] packet, int end) throws ProtocolViolation {
        if (piece.offset() >= limit()) {
            throw new ProtocolViolation("a message was begun past its credit");
        }
        onReached(piece.messageEnd(), false, piece.cramped(), piece.more());
        usedCreditBytes = Math.max(usedCreditBytes, piece.offset() + 1);
        Message message = isDiscarding() ? null : find(piece);
        if (message == null || isComplete(message)) {
            return;
        }
        message.bytes().setBytes(piece.position(), packet, end - piece.length(), piece.length());
        settled.add(piece.start(), piece.end());
        if (isComplete(message)) {
            partial--;
            onComplete(message);
        }
    }

    /** The piece's message, made now if it is new, or null if it was handed on or skipped. */
    private @Nullable Message find(Frame.Piece piece) throws ProtocolViolation {
        Map.Entry<Long, Message> last = pending.lowerEntry(piece.messageEnd());
        if (last != null && last.getValue().end() > piece.offset()) {
            if (last.getKey() != piece.offset() || last.getValue().end() != piece.messageEnd()) {
                throw new ProtocolViolation("two messages overlap");
            }
            return last.getValue();
        }
        if (settled.contains(piece.offset())) {
            return null;
        }
        if (settled.nextPresent(piece.offset()) < piece.messageEnd()) {
            throw new ProtocolViolation("two messages overlap");
        }
        ByteBuf bytes = allocator.directBuffer(piece.size(), piece.size()).writerIndex(piece.size());
        Message message = new Message(piece.offset(), bytes);
        pending.put(message.offset(), message);
        partial++;
        heldBytes += message.span();
        return message;
    }

    private boolean isComplete(Message message) {
        return settled.nextAbsent(message.offset()) >= message.end();
    }

    private void onComplete(Message message) {
        if (!spec.isOrdered()) {
            handOn(message);
        } else if (spec.isReliable()) {
            handOnInOrder();
        } else {
            skipTo(message.offset()); // what it has overtaken is most likely lost, and would come too late anyway
        }
    }

    private void skipTo(long offset) {
        for (Iterator<Message> older = pending.headMap(offset).values().iterator(); older.hasNext(); ) {
            Message message = older.next();
            if (!isComplete(message)) {
                older.remove();
                partial--;
                drop(message);
            }
        }
        settled.add(0, offset);
        handOnInOrder();
    }

    private void handOnInOrder() {
        long gap = settled.nextAbsent(0);
        while (!pending.isEmpty() && pending.firstEntry().getValue().end() <= gap) {
            handOn(pending.firstEntry().getValue());
        }
    }

    private void handOn(Message message) {
        pending.remove(message.offset());
        ready.add(message);
        unreadBytes += message.span();
    }

    private void drop(Message message) {
        heldBytes -= message.span();
        message.bytes().release();
    }
}
