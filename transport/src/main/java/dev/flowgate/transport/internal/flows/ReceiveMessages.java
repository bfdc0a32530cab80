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
 * The receiving direction of a message flow: reassembles messages from their pieces. A message needs credit only for
 * its first offset, so a message of any size fits through the smallest window.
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
    private final RangeSet receivedOrSkipped = new RangeSet();
    /** By offset: incomplete messages, and complete ones that wait for an earlier message. */
    private final NavigableMap<Long, Message> pending = new TreeMap<>();

    private final Queue<Message> ready = new LinkedList<>();
    /**
     * Reliable and ordered until the OPEN arrives, so that nothing is reordered or dropped before the spec is known.
     */
    private FlowSpec spec = FlowSpec.messages();

    private int incompleteMessages;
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
        boolean wasFullyReceived = isFullyReceived();
        int wasReady = ready.size();
        if (frame instanceof Frame.Piece piece) {
            onPiece(piece, packet, end);
        } else if (frame instanceof Frame.Skip skip) {
            onDataUpTo(skip.offset(), false, false, false);
            skipTo(skip.offset());
        } else if (frame instanceof Frame.Finish finish) {
            onDataUpTo(finish.offset(), true, false, false);
        } else {
            throw new ProtocolViolation("stream data was sent among messages");
        }
        return ready.size() > wasReady || isFullyReceived() != wasFullyReceived;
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
        return incompleteMessages + receivedOrSkipped.size() - (receivedOrSkipped.contains(0) ? 1 : 0);
    }

    @Override
    long readyOffset() {
        long gap = receivedOrSkipped.nextAbsent(0);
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
        return receivedOrSkipped.heapBytes()
                + (long) (pending.size() + ready.size()) * FlowState.HEAP_BYTES_PER_MESSAGE;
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
        receivedOrSkipped.clear();
        incompleteMessages = 0;
        unreadBytes = 0;
    }

    private void onPiece(Frame.Piece piece, byte[] packet, int end) throws ProtocolViolation {
        if (piece.offset() >= limit()) {
            throw new ProtocolViolation("a message was begun past its credit");
        }
        onDataUpTo(piece.messageEnd(), false, piece.lowCredit(), piece.more());
        usedCreditBytes = Math.max(usedCreditBytes, piece.offset() + 1);
        Message message = isDiscarding() ? null : find(piece);
        if (message == null || isComplete(message)) {
            return;
        }
        message.bytes().setBytes(piece.position(), packet, end - piece.length(), piece.length());
        receivedOrSkipped.add(piece.start(), piece.end());
        if (isComplete(message)) {
            incompleteMessages--;
            onComplete(message);
        }
    }

    /** The piece's message, which is created if it is new. Null if it was already delivered or skipped. */
    private @Nullable Message find(Frame.Piece piece) throws ProtocolViolation {
        Map.Entry<Long, Message> last = pending.lowerEntry(piece.messageEnd());
        if (last != null && last.getValue().end() > piece.offset()) {
            if (last.getKey() != piece.offset() || last.getValue().end() != piece.messageEnd()) {
                throw new ProtocolViolation("two messages overlap");
            }
            return last.getValue();
        }
        if (receivedOrSkipped.contains(piece.offset())) {
            return null;
        }
        if (receivedOrSkipped.nextPresent(piece.offset()) < piece.messageEnd()) {
            throw new ProtocolViolation("two messages overlap");
        }
        ByteBuf bytes = allocator.directBuffer(piece.size(), piece.size()).writerIndex(piece.size());
        Message message = new Message(piece.offset(), bytes);
        pending.put(message.offset(), message);
        incompleteMessages++;
        heldBytes += message.span();
        return message;
    }

    private boolean isComplete(Message message) {
        return receivedOrSkipped.nextAbsent(message.offset()) >= message.end();
    }

    private void onComplete(Message message) {
        if (!spec.isOrdered()) {
            makeReadable(message);
        } else if (spec.isReliable()) {
            makeReadableInOrder();
        } else {
            // Earlier messages are probably lost, and could no longer be delivered in order anyway.
            skipTo(message.offset());
        }
    }

    private void skipTo(long offset) {
        for (Iterator<Message> older = pending.headMap(offset).values().iterator(); older.hasNext(); ) {
            Message message = older.next();
            if (!isComplete(message)) {
                older.remove();
                incompleteMessages--;
                drop(message);
            }
        }
        receivedOrSkipped.add(0, offset);
        makeReadableInOrder();
    }

    private void makeReadableInOrder() {
        long gap = receivedOrSkipped.nextAbsent(0);
        while (!pending.isEmpty() && pending.firstEntry().getValue().end() <= gap) {
            makeReadable(pending.firstEntry().getValue());
        }
    }

    private void makeReadable(Message message) {
        pending.remove(message.offset());
        ready.add(message);
        unreadBytes += message.span();
    }

    private void drop(Message message) {
        heldBytes -= message.span();
        message.bytes().release();
    }
}
