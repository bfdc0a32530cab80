package dev.flowgate.transport.internal.wire;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import java.util.List;

/** One statement inside a packet. {@link FrameCodec} has their bytes. */
public sealed interface Frame {
    /** Whether the receiver must acknowledge the packet, and the sender learns its fate. */
    default boolean elicitsAck() {
        return !(this instanceof Ack || this instanceof Close || this instanceof OfPath);
    }

    /** How many of an application's bytes follow the frame in its packet. */
    default int payloadBytes() {
        return this instanceof Data data ? data.length() : this instanceof Piece piece ? piece.length() : 0;
    }

    /** Asks for an acknowledgement. */
    record Ping() implements Frame {}

    /**
     * Says which packets have arrived.
     *
     * @param delayUs how long ago the highest-numbered packet that elicits an acknowledgement arrived
     * @param receivedUs when it arrived, by the receiver's clock
     * @param ranges highest first, not touching, at least one
     */
    record Ack(long delayUs, long receivedUs, List<Range> ranges) implements Frame {
        public static final int MAX_RANGES = 128;

        /** Packet numbers from {@code start} to just before {@code end}. */
        public record Range(long start, long end) {}

        public long largest() {
            return ranges.get(0).end() - 1;
        }
    }

    /** Ends the link, because the receiver broke the protocol or because the sender is done with it. */
    record Close(boolean violation) implements Frame {}

    /**
     * One of the services that the receiver may use. A list is whole once {@code total} names of its version have
     * arrived. An empty list is one frame with a total of 0.
     */
    record Service(long version, int total, String name) implements Frame {
        public static final int MAX_TOTAL = 1024;
    }

    /** How many flows the receiver may open over the link's life. */
    record FlowLimit(long flows) implements Frame {}

    /** The sender is short of memory, and asks for the credit of idle flows back. */
    record Reclaim() implements Frame {}

    /**
     * Neither side is to open another flow.
     *
     * @param opened how many flows the sender has opened over the link's life
     * @param idle whether all of them have ended at the sender, and all that the receiver has said it opened
     */
    record Drain(long opened, boolean idle) implements Frame {}

    /** Tests a path. A packet with such frames has no others, and is not acknowledged. */
    sealed interface OfPath extends Frame {}

    /** Asks for the token back, on the same path. */
    record Challenge(long token) implements OfPath {}

    /** Answers a {@link Challenge}. */
    record Response(long token) implements OfPath {}

    /** Is about one flow. */
    sealed interface OfFlow extends Frame {
        long flow();
    }

    /** Names the service that a new flow is for, and says what the flow is to be. */
    record Open(long flow, String service, FlowSpec spec) implements OfFlow {}

    /** The service has taken the flow. */
    record Accept(long flow) implements OfFlow {}

    /** The service has taken the flow, with this priority and weight in place of the opener's. */
    record AcceptAs(long flow, Priority priority, int weight) implements OfFlow {}

    /**
     * Heads {@code length} bytes of a stream, which follow it in the packet.
     *
     * @param fin whether the stream ends with them
     * @param cramped whether the sender has less credit left than it has bytes unacknowledged
     * @param more whether the sender would send more at once if it could. This is only for diagnosis.
     */
    record Data(long flow, long offset, int length, boolean fin, boolean cramped, boolean more) implements OfFlow {
        public long end() {
            return offset + length;
        }
    }

    /** Is to a message flow what {@link Data} is to a stream. */
    sealed interface OfMessages extends OfFlow {}

    /**
     * Heads {@code length} bytes of a message, which follow it in the packet. A message takes up offsets as a stream's
     * bytes do: {@link #OVERHEAD_BYTES} of them, which belong to its first piece, and then one for each byte.
     *
     * @param offset where the message starts
     * @param size of the whole message
     * @param position where in the message these bytes start
     */
    record Piece(long flow, long offset, int size, int position, int length, boolean cramped, boolean more)
            implements OfMessages {
        /** What a message costs in credit beyond its bytes, so that empty ones too are bounded. */
        public static final int OVERHEAD_BYTES = 128;

        public long start() {
            return position == 0 ? offset : offset + OVERHEAD_BYTES + position;
        }

        public long end() {
            return offset + OVERHEAD_BYTES + position + length;
        }

        public long messageEnd() {
            return offset + OVERHEAD_BYTES + size;
        }
    }

    /** Nothing more will be sent of the messages below the offset. */
    record Skip(long flow, long offset) implements OfMessages {}

    /** The last message ends at the offset. */
    record Finish(long flow, long offset) implements OfMessages {}

    /** All credit granted so far. The direction may run up to this, less what was {@linkplain Return returned}. */
    record Credit(long flow, long grantedBytes) implements OfFlow {}

    /** All credit given back so far. */
    record Return(long flow, long returnedBytes) implements OfFlow {}

    /** Refuses a flow, or ends it as a failure. */
    record Abort(long flow, Reason reason) implements OfFlow {}
}
