package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/**
 * One end of a {@link Pipe}: an input and an output that end independently.
 *
 * <p>All calls to an end and to its listener are made on the pipe's event loop. An end may call its listener from
 * within one of its own methods.
 */
public interface PipeEnd {
    /** Sets the listener. It receives no event before {@link #start}. */
    void attach(Listener listener);

    /** Sets the account that is charged for output which this end has accepted but not yet sent. */
    default void chargeTo(MemoryAccount account) {}

    /** Starts reading. The end keeps reading while {@link Listener#room} is above 0. */
    void start();

    /** Resumes reading, after the listener has regained room. */
    void resume();

    /** How many bytes the output can accept now. After it was 0, {@link Listener#onRoom} signals new room. */
    int room();

    /** Queues the bytes, even beyond {@link #room}, and releases the buffer. */
    void write(ByteBuf data);

    /** Sends what was written. */
    void flush();

    /** Ends the output cleanly, after all that was written. */
    void finish();

    /**
     * Aborts both directions. An output that was {@linkplain #finish finished} is still delivered, unless its
     * reader is too slow. After
     * this, the listener receives only {@link Listener#onClosed}. Has no effect on a closed end.
     */
    void abort(Reason reason);

    /** Receives an end's input, and the events of its output. */
    interface Listener {
        /** How many bytes the listener can accept now. The end pauses at 0, and overshoots by one buffer at most. */
        int room();

        /** Takes the next bytes of the input, and releases the buffer. */
        void onBytes(ByteBuf data);

        /** No more bytes are ready for now. */
        void onBatchEnd();

        /** The input has ended cleanly, and all of it was delivered. */
        void onInputEnd();

        /** {@link PipeEnd#room} is above 0 again. */
        void onRoom();

        /** Nothing more can be written, but the input may be complete. It continues until it ends cleanly or fails. */
        void onOutputFailed(Reason reason);

        /** The input was truncated, and nothing more can be written. */
        void onFailed(Reason reason);

        /** The end has released its resources. This is the last event, and occurs once. */
        void onClosed();
    }
}
