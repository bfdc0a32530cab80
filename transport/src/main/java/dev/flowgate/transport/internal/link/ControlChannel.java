package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Carries messages between the two sides of a link as members of a network: reliably, in order, and apart from the flows,
 * so that they neither count as flows nor hold up a drain. The link's thread moves the frames, and any thread may send and
 * receive messages.
 *
 * <p>Messages describe state. So one that is still waiting is replaced by a newer one with the same key, and the queue is no
 * longer than the state is large. The receiver holds at most a window of pieces, and grants credit as messages are taken.
 */
public final class ControlChannel {

    static final int WINDOW_PIECES = 512;
    static final int MAX_QUEUED_BYTES = 64 << 20;

    /** Credit is granted in steps of this size. The window minus one step still holds the longest message. */
    private static final int CREDIT_STEP_PIECES = 128;

    private static final int HEAP_BYTES_PER_ENTRY = 96;

    private final Runnable wake;

    private final Map<Object, byte[]> waiting = new LinkedHashMap<>();
    private final Map<Long, Frame.Control> unacked = new HashMap<>();
    private final Set<Frame.Control> unsent = new LinkedHashSet<>();
    private ByteBuffer sending = ByteBuffer.allocate(0);
    private long waitingBytes;
    private long nextSequence;
    private long sendLimit = WINDOW_PIECES;

    private final Map<Long, Frame.Control> received = new HashMap<>();
    private long takenPieces;
    private long grantedPieces;
    private boolean creditUnsent;
    private long pieceBytes;

    /** Volatile, so that the link's thread can skip an idle channel without taking its lock. */
    private volatile boolean hasFrames;

    private volatile long stateBytes;
    private volatile boolean overflowed;

    ControlChannel(Runnable wake) {
        this.wake = wake;
    }

    /** Queues a message that is not empty. The array is kept, and may be shared with other links. */
    public void send(Object key, byte[] message) {
        synchronized (this) {
            byte[] replaced = waiting.put(key, message);
            waitingBytes += message.length - (replaced == null ? 0 : replaced.length);
            update();
        }
        wake.run();
    }

    /** Takes the next message, if all of it has arrived. */
    public byte @Nullable [] receive() {
        ByteBuffer message;
        synchronized (this) {
            int size = nextMessageBytes();
            if (size < 0) {
                return null;
            }
            message = ByteBuffer.allocate(size);
            Frame.Control piece;
            do {
                piece = Objects.requireNonNull(received.remove(takenPieces++));
                message.put(piece.bytes());
            } while (!piece.last());
            pieceBytes -= size;
            if (takenPieces - grantedPieces >= CREDIT_STEP_PIECES) {
                grantedPieces = takenPieces;
                creditUnsent = true;
            }
            update();
        }
        if (hasFrames) {
            wake.run();
        }
        return message.array();
    }

    synchronized void onFrame(Frame.Control piece) throws ProtocolViolation {
        if (piece.sequence() >= grantedPieces + WINDOW_PIECES) {
            throw new ProtocolViolation("control messages were sent without credit");
        }
        if (piece.sequence() >= takenPieces && received.putIfAbsent(piece.sequence(), piece) == null) {
            pieceBytes += piece.bytes().remaining();
            update();
        }
    }

    synchronized void onCredit(Frame.ControlCredit credit) {
        sendLimit = Math.max(sendLimit, Math.min(credit.pieces(), nextSequence) + WINDOW_PIECES);
        update();
    }

    synchronized void onAcked(Frame.Control piece) {
        if (unacked.remove(piece.sequence()) != null) {
            unsent.remove(piece);
            pieceBytes -= piece.bytes().remaining();
            update();
        }
    }

    synchronized void retransmit(Frame frame) {
        if (frame instanceof Frame.Control piece && unacked.containsKey(piece.sequence())) {
            unsent.add(piece);
        } else if (frame instanceof Frame.ControlCredit credit) {
            creditUnsent |= credit.pieces() == grantedPieces;
        }
        update();
    }

    boolean hasFrames() {
        return hasFrames;
    }

    void fill(PacketBuilder packet) {
        if (hasFrames) {
            fillLocked(packet);
        }
    }

    /** Whether the peer has left too much unread. The link must then close. */
    boolean hasOverflowed() {
        return overflowed;
    }

    /** The heap that it holds, without the bytes of waiting messages, most of which are shared. */
    long stateBytes() {
        return stateBytes;
    }

    private synchronized void fillLocked(PacketBuilder packet) {
        creditUnsent = creditUnsent && !packet.add(new Frame.ControlCredit(grantedPieces));
        while (!unsent.isEmpty() || cutNextPiece()) {
            Frame.Control piece = unsent.iterator().next();
            if (!packet.add(piece)) {
                break;
            }
            unsent.remove(piece);
        }
        update();
    }

    private boolean cutNextPiece() {
        if (!canCutPiece()) {
            return false;
        }
        if (!sending.hasRemaining()) {
            Iterator<byte[]> oldest = waiting.values().iterator();
            sending = ByteBuffer.wrap(oldest.next());
            oldest.remove();
            waitingBytes -= sending.remaining();
        }
        ByteBuffer bytes = sending.slice(sending.position(), Math.min(sending.remaining(), Frame.Control.MAX_BYTES));
        sending.position(sending.position() + bytes.remaining());
        Frame.Control piece = new Frame.Control(nextSequence++, !sending.hasRemaining(), bytes);
        pieceBytes += bytes.remaining();
        unacked.put(piece.sequence(), piece);
        return unsent.add(piece);
    }

    private boolean canCutPiece() {
        return (sending.hasRemaining() || !waiting.isEmpty())
                && nextSequence < sendLimit
                && unacked.size() < WINDOW_PIECES;
    }

    /** Negative while a piece is missing. */
    private int nextMessageBytes() {
        int size = 0;
        long sequence = takenPieces;
        for (Frame.Control piece = received.get(sequence); piece != null; piece = received.get(++sequence)) {
            size += piece.bytes().remaining();
            if (piece.last()) {
                return size;
            }
        }
        return -1;
    }

    private void update() {
        hasFrames = creditUnsent || !unsent.isEmpty() || canCutPiece();
        long entries = (long) waiting.size() + unacked.size() + received.size();
        stateBytes = entries * HEAP_BYTES_PER_ENTRY + pieceBytes;
        overflowed = waitingBytes > MAX_QUEUED_BYTES;
    }

    /** Takes back a message that is still waiting. */
    public synchronized void cancel(Object key) {
        byte[] cancelled = waiting.remove(key);
        if (cancelled != null) {
            waitingBytes -= cancelled.length;
            update();
        }
    }
}
