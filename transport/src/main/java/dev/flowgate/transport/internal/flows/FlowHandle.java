package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.wire.Frame;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;

/** A flow as its application holds it. It checks each call, and has the link act on it. */
final class FlowHandle implements Flow {
    private final FlowState state;
    private final FlowMultiplexer flows;
    private final FlowContext context;
    private final FlowOpening opening;
    private final ReceiveHalf in;
    private final SendHalf out;

    FlowHandle(FlowState state, FlowMultiplexer flows, FlowContext context, FlowOpening opening, ReceiveHalf in) {
        this.state = state;
        this.flows = flows;
        this.context = context;
        this.opening = opening;
        this.in = in;
        this.out = state.out();
    }

    @Override
    public String peer() {
        return context.peer();
    }

    @Override
    public String service() {
        return opening.service();
    }

    @Override
    public FlowSpec spec() {
        return opening.spec();
    }

    @Override
    public EventLoop loop() {
        return context.loop();
    }

    @Override
    public MemoryAccount memory() {
        return state.applicationAccount();
    }

    @Override
    public boolean isSuspended() {
        return flows.isSuspended();
    }

    @Override
    public void handle(FlowHandler handler) {
        state.setHandler(handler);
    }

    @Override
    public void accept() {
        if (opening.owesAnswer() && state.isOpen()) {
            state.signal(opening.accept());
        }
    }

    @Override
    public void accept(Priority priority, int weight) {
        if (!opening.owesAnswer()) {
            throw new IllegalStateException("only the acceptor sets the priority and weight, and only as it accepts");
        }
        Frame.OfFlow answer = opening.accept(priority, weight);
        if (state.isOpen()) {
            flows.rank(state, spec());
            state.signal(answer);
        }
    }

    @Override
    public @Nullable ByteBuf read() {
        ByteBuf bytes = in.read();
        if (bytes != null) {
            state.onRead();
        }
        return bytes;
    }

    @Override
    public boolean isReadFinished() {
        return in.isFinished();
    }

    @Override
    public int writableBytes() {
        int bytes = state.isOpen() && !out.isFinished() ? out.roomBytes(flows.maxUnsentBytes(state)) : 0;
        if (bytes == 0) {
            state.awaitRoom();
        }
        return bytes;
    }

    @Override
    public void write(ByteBuf data) {
        try {
            if (out.isFinished()) {
                throw new IllegalStateException("the flow was written to after it was finished");
            }
            if (data.readableBytes() > FlowSpec.MAX_MESSAGE_BYTES && spec().isMessages()) {
                throw new IllegalArgumentException(
                        "a message has at most " + FlowSpec.MAX_MESSAGE_BYTES + " bytes, not " + data.readableBytes());
            }
            if (state.isOpen()) {
                accept();
                out.write(data, flows.maxUnsentBytes(state));
                flows.schedule(state);
                if (out.expires()) {
                    state.requestService();
                }
            }
        } finally {
            data.release();
        }
    }

    @Override
    public void finish() {
        if (state.isOpen() && !out.isFinished()) {
            accept();
            out.finish();
            flows.schedule(state);
        }
    }

    @Override
    public void abort(Reason reason) {
        state.abort(reason);
    }

    @Override
    public long droppedMessages() {
        return out.droppedMessages();
    }

    @Override
    public Limit sendLimit() {
        return state.isSending() ? out.limitedBy() : Limit.ENDED;
    }

    @Override
    public Limit receiveLimit() {
        return in.limitedBy();
    }
}
