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
 * A flow with blocking reads and writes. One thread may read while another writes, and any thread may abort or close
 * it. It must not be used on one of the endpoint's event loops.
 *
 * <p>A read reports the end of input only if the other end called {@link #finish}. A refusal, a reset or a lost link is
 * a {@link FlowException}. A wait that times out throws a {@link SocketTimeoutException}, and an interrupted one an
 * {@link InterruptedIOException}; the flow stays usable after both.
 */
public final class BlockingFlow implements Closeable {
    private static final Duration DEFAULT_TIMEOUT = Duration.ofMinutes(1);

    private final Flow flow;
    private final BlockingFlowBridge bridge;
    private final InputStream input = new Input();
    private final OutputStream output = new Output();
    private volatile Duration timeout = DEFAULT_TIMEOUT;

    BlockingFlow(Flow flow, Runnable checkMayBlock, boolean incoming) {
        this.flow = flow;
        this.bridge = BlockingFlowBridge.of(flow, new Monitor(checkMayBlock), incoming);
    }

    /** The name of the peer at the other end. */
    public String peer() {
        return flow.peer();
    }

    /** The opener's spec, with the current priority and weight. */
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
        bridge.accept(checked.priority(), checked.weight());
    }

    /** The incoming direction of a stream. Closing it does nothing. */
    public InputStream input() {
        requireMessages(false);
        return input;
    }

    /**
     * The outgoing direction of a stream. It needs no flush, but each write passes between threads, so buffer small
     * ones. Closing it calls {@link #finish}. After a timeout or an interrupt,
     * {@link InterruptedIOException#bytesTransferred} says how much was written.
     */
    public OutputStream output() {
        requireMessages(false);
        return output;
    }

    /** The next message, which may be empty. Null only at the clean end. */
    public byte @Nullable [] receive() throws IOException {
        requireMessages(true);
        return bridge.take(timeout);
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
        bridge.put(message.clone(), timeout);
    }

    /** {@link Flow#droppedMessages}, as of the last time that something was sent or received, or the flow ended. */
    public long droppedMessages() {
        return bridge.droppedMessages();
    }

    /** Ends the sending direction cleanly, after all that was written, like TCP's half-close. Reading continues. */
    public void finish() throws IOException {
        bridge.finish();
    }

    /** Resets or refuses the flow, without waiting. See {@link Flow#abort}. */
    public void abort(Reason reason) {
        bridge.abort(reason);
    }

    /**
     * Frees the flow. Unless {@link #finish} was called, this resets it, so that a writer that failed with an exception
     * does not seem to have finished. After {@code finish}, it discards further input and waits for both directions to
     * end.
     *
     * @throws IOException if that wait failed, in which case what was written may not have arrived
     */
    @Override
    public void close() throws IOException {
        try {
            bridge.awaitEnd(timeout);
        } finally {
            bridge.abort(Reason.RESET);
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
            byte[] next = available() == 0 ? bridge.take(timeout) : null;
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
                    bridge.put(Arrays.copyOfRange(source, offset + done, offset + done + count), timeout);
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
