package dev.flowgate.transport.flow;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;

/**
 * One conversation with a service: a byte stream in each direction, or messages, as its {@link FlowSpec} says.
 *
 * <p>A flow belongs to the event loop of its link. Call {@link #peer}, {@link #service}, {@link #spec} and {@link #loop} from any
 * thread, and everything else on that loop. No method blocks, and none calls the handler before it returns.
 */
public interface Flow {
    /** The name of the peer at the other end. */
    String peer();

    /** The name of the service. */
    String service();

    /** What the opener asked for, with the priority and weight that hold now. */
    FlowSpec spec();

    /** The event loop that owns this flow. */
    EventLoop loop();

    /**
     * The account for what the application holds on this flow's behalf, such as bytes that it has read and could not yet
     * pass on. That counts as the peer's, and makes the flow likelier to be reset when memory runs out. Any thread.
     */
    default MemoryAccount memory() {
        return MemoryAccount.NONE;
    }

    /** Whether the flow's link has been silent for seconds, and waits for a path. The flow goes on if it finds one. */
    default boolean isSuspended() {
        return false;
    }

    /** Sets who is told about this flow. What happened before is told now, so nothing is missed. */
    void handle(FlowHandler handler);

    /** Tells the opener that the service has taken the flow. Writing or finishing implies it. */
    void accept();

    /**
     * Accepts the flow, with this priority and weight in both directions in place of the opener's. A peer of a
     * release without priorities is not told, so there they hold only for what this side sends.
     *
     * @throws IllegalStateException if this side opened the flow, or has accepted it already
     */
    void accept(Priority priority, int weight);

    /**
     * Takes up to 16 KiB of a stream, or one whole message, and grants the peer credit for it.
     *
     * @return a buffer that the caller releases, or null if nothing is ready. An empty one is an empty message.
     */
    @Nullable
    ByteBuf read();

    /** Whether the peer has finished its direction and {@link #read} has returned all of it. */
    boolean isReadFinished();

    /**
     * How many bytes the flow would like to be given now. On a message flow, anything above 0 means that one more
     * message of any size will be taken. Once this has returned 0, {@link FlowHandler#onWritable} follows when there is
     * room again.
     */
    int writableBytes();

    /**
     * Queues the bytes, as one message on a message flow, and releases the buffer. A reliable flow takes them even
     * beyond {@link #writableBytes}: the caller keeps the bound by pausing. An unreliable one {@linkplain
     * #droppedMessages drops} a message for which it has no room. What is written to an aborted flow is dropped.
     *
     * @throws IllegalArgumentException for a message over {@link FlowSpec#MAX_MESSAGE_BYTES}
     * @throws IllegalStateException after {@link #finish}
     */
    void write(ByteBuf data);

    /** Ends this direction cleanly, behind all that is still to be delivered. The other direction goes on. */
    void finish();

    /**
     * Ends the flow as a failure, or refuses it if it was not yet accepted. Unread bytes are dropped. So are unsent
     * ones, unless {@link #finish} came first: a direction that has ended cleanly is still delivered whole. The
     * handler hears nothing more. Does nothing on a flow that has ended.
     */
    void abort(Reason reason);

    /**
     * How many of the messages that this side wrote were replaced by a later one, expired, or found no room. Those that
     * the network lost are not among them. One that expired while it seemed lost may have arrived all the same.
     */
    long droppedMessages();

    /** What holds back the bytes that this side writes. */
    Limit sendLimit();

    /** What holds back the bytes that the peer writes. */
    Limit receiveLimit();
}
