package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/**
 * One end of a {@link Pipe}: an input and an output that end independently.
 *
 * <p>Every call, in either direction, is made on the pipe's event loop. An end may call its listener before it returns.
 */
public interface PipeEnd {
    /** Sets who hears about this end. It hears nothing before {@link #start}. */
    void attach(Listener listener);

    /** Sets the account for output that this end has taken and could not yet pass on. */
    default void chargeTo(MemoryAccount account) {}

    /** Starts reading. The end goes on for as long as {@link Listener#room} is above 0. */
    void start();

    /** Reads again, because the listener has room again. */
    void resume();

    /**
     * How many bytes the output would like now. Once it is 0, {@link Listener#onRoom} announces that it is above 0 again.
     */
    int room();

    /** Queues the bytes, even beyond {@link #room}, and releases the buffer. */
    void write(ByteBuf data);

    /** Sends what was written. */
    void flush();

    /** Ends the output cleanly, behind all that was written. */
    void finish();

    /**
     * Ends both directions as a failure. An output that was {@linkplain #finish finished} is still delivered whole. The
     * listener hears only {@link Listener#onClosed} from here on. Does nothing to an end that has closed.
     */
    void abort(Reason reason);

    /** Takes an end's input, and hears what becomes of its output. */
    interface Listener {
        /** How many bytes the listener would like now. The end pauses at 0, and overshoots by one buffer at most. */
        int room();

        /** Takes the next bytes of the input, and releases the buffer. */
        void onBytes(ByteBuf data);

        /** No more bytes are ready for now. */
        void onBatchEnd();

        /** The input has ended cleanly, and all of it was handed over. */
        void onInputEnd();

        /** {@link PipeEnd#room} is above 0 again. */
        void onRoom();

        /** Nothing more can be written, but the input may be whole: it goes on to its clean end, or to a failure. */
        void onOutputFailed(Reason reason);

        /** The input was cut short, and nothing more can be written. */
        void onFailed(Reason reason);

        /** The end holds nothing any more. This is the last event, and comes once. */
        void onClosed();
    }
}
