package dev.flowgate.transport.flow;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;

/**
 * One conversation with a service: a reliable byte stream in each direction.
 *
 * <p>A flow belongs to the event loop of its link. Call {@link #peer}, {@link #service}, {@link #spec} and {@link #loop} from any
 * thread, and everything else on that loop. No method blocks, and none calls the handler before it returns.
 */
public interface Flow {
    /** The name of the peer at the other end. */
    String peer();

    /** The name of the service. */
    String service();

    /** What the opener said about the flow. */
    FlowSpec spec();

    /** The event loop that owns this flow. */
    EventLoop loop();

    /** Sets who is told about this flow. What happened before is told now, so nothing is missed. */
    void handle(FlowHandler handler);

    /** Tells the opener that the service has taken the flow. Writing or finishing implies it. */
    void accept();

    /**
     * Takes the next bytes, and grants the peer credit for them.
     *
     * @return a buffer of at most 16 KiB that the caller releases, or null if no byte is ready
     */
    @Nullable
    ByteBuf read();

    /** Whether the peer has finished its direction and {@link #read} has returned all of it. */
    boolean isReadFinished();

    /**
     * How many bytes the flow would like to be given now. Once this has returned 0, {@link FlowHandler#onWritable}
     * follows when there is room again.
     */
    int writableBytes();

    /**
     * Queues the bytes and releases the buffer. It takes all of them even beyond {@link #writableBytes}: the caller
     * keeps the bound by pausing. Bytes written to an aborted flow are dropped.
     *
     * @throws IllegalStateException after {@link #finish}
     */
    void write(ByteBuf data);

    /** Ends this direction cleanly, behind all that was written. The other direction goes on. */
    void finish();

    /**
     * Ends the flow as a failure, or refuses it if it was not yet accepted. Unread bytes are dropped. So are unsent
     * ones, unless {@link #finish} came first: a direction that has ended cleanly is still delivered whole. The
     * handler hears nothing more. Does nothing on a flow that has ended.
     */
    void abort(Reason reason);

    /** What holds back the bytes that this side writes. */
    Limit sendLimit();

    /** What holds back the bytes that the peer writes. */
    Limit receiveLimit();
}
