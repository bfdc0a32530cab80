package dev.flowgate.transport;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A flow for threads that may block. One thread may read while another writes, and any may abort or close it. None of
 * them may be one of the endpoint's event loops.
 *
 * <p>Only the other end's {@link #finish} reads as the end. A refusal, a reset or a lost link is a {@link FlowException}.
 * A wait that times out is a {@link SocketTimeoutException}, and one that is interrupted an {@link
 * InterruptedIOException}; after both the flow goes on.
 */
public final class BlockingFlow implements Closeable {
    private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(1);

    private final Flow flow;
    private final BlockingFlowBridge handover;
    private final InputStream input = new Input();
    private final OutputStream output = new Output();
    private volatile Duration timeout = DEFAULT_TIMEOUT;

    BlockingFlow(Flow flow, Runnable checkMayBlock, boolean incoming) {
        this.flow = flow;
        this.handover = BlockingFlowBridge.of(flow, new Monitor(checkMayBlock), incoming);
    }

    /** The name of the peer at the other end. */
    public String peer() {
        return flow.peer();
    }

    /** What the opener asked for, with the priority and weight that hold now. */
    public FlowSpec spec() {
        return flow.spec();
    }

    /** How long each later wait may take; a minute unless set. */
    public void setTimeout(Duration newTimeout) {
        if (newTimeout.isNegative() || newTimeout.isZero()) {
            throw new IllegalArgumentException("a timeout is above 0, not " + newTimeout);
        }
        timeout = newTimeout;
    }

    /**
     * Accepts the flow with this priority and weight. Reading, writing or finishing accepts it with the opener's.
     *
     * @throws IllegalStateException if this side opened the flow, or has accepted it already
     */
    public void accept(Priority priority, int weight) {
        FlowSpec checked = spec().withPriority(priority).withWeight(weight);
        handover.accept(checked.priority(), checked.weight());
    }

    /** The incoming direction of a stream. Closing it does nothing. */
    public InputStream input() {
        requireMessages(false);
        return input;
    }

    /**
     * The outgoing direction of a stream. It needs no flush, and each write is a hand-over between threads, so buffer
     * small ones. Closing it is {@link #finish}. A write that was cut short says how many bytes the flow has taken.
     */
    public OutputStream output() {
        requireMessages(false);
        return output;
    }

    /** The next message, which may be empty. Null only at the clean end. */
    public byte @Nullable [] receive() throws IOException {
        requireMessages(true);
        return handover.take(timeout);
    }

    /**
     * Queues a message, or throws and queues nothing. A reliable flow waits for room. An unreliable one {@linkplain
     * #droppedMessages drops} the message if there is none.
     *
     * @throws IllegalArgumentException for a message over {@link FlowSpec#MAX_MESSAGE_BYTES}
     */
    public void send(byte[] message) throws IOException {
        requireMessages(true);
        if (message.length > FlowSpec.MAX_MESSAGE_BYTES) {
            throw new IllegalArgumentException(
                    "a message has at most " + FlowSpec.MAX_MESSAGE_BYTES + " bytes, not " + message.length);
        }
        handover.put(message.clone(), timeout);
    }

    /** {@link Flow#droppedMessages}, as of the last time that something was sent or received, or the flow ended. */
    public long droppedMessages() {
        return handover.droppedMessages();
    }

    /** Ends this direction cleanly, behind all that was written. The other direction goes on. */
    public void finish() throws IOException {
        handover.finish();
    }

    /** Ends the flow as a failure, or refuses it, without waiting. See {@link Flow#abort}. */
    public void abort(Reason reason) {
        handover.abort(reason);
    }

    /**
     * Frees the flow. Without a {@link #finish} before, this is a reset, so a writer that an exception has cut short does
     * not look as if it had finished. After one, it drops what still arrives and waits for both directions to end.
     *
     * @throws IOException if it waited in vain, so that what was written may not have arrived
     */
    @Override
    public void close() throws IOException {
        try {
            handover.awaitEnd(timeout);
        } finally {
            handover.abort(Reason.RESET);
        }
    }

    private void requireMessages(boolean messages) {
        if (spec().isMessages() != messages) {
            throw new IllegalStateException(
                    messages
                            ? "this flow is a stream: use input and output"
                            : "this flow has messages: use send and receive");
        }
    }

    private final class Input extends InputStream {
        private byte[] piece = {};
        private int position;

        @Override
        public int read() throws IOException {
            return hasByte() ? piece[position++] & 0xff : -1;
        }

        @Override
        public int read(byte[] target, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, target.length);
            if (length == 0) {
                return 0;
            }
            if (!hasByte()) {
                return -1;
            }
            int count = Math.min(length, available());
            System.arraycopy(piece, position, target, offset, count);
            position += count;
            return count;
        }

        @Override
        public int available() {
            return piece.length - position;
        }

        private boolean hasByte() throws IOException {
            byte[] next = available() == 0 ? handover.take(timeout) : null;
            if (next != null) {
                piece = next;
                position = 0;
            }
            return available() > 0;
        }
    }

    private final class Output extends OutputStream {
        @Override
        public void write(int value) throws IOException {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] source, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, source.length);
            for (int done = 0; done < length; ) {
                int count = Math.min(length - done, BlockingFlowBridge.BATCH_BYTES);
                try {
                    handover.put(Arrays.copyOfRange(source, offset + done, offset + done + count), timeout);
                } catch (InterruptedIOException e) {
                    e.bytesTransferred = done;
                    throw e;
                }
                done += count;
            }
        }

        @Override
        public void close() throws IOException {
            finish();
        }
    }
}
