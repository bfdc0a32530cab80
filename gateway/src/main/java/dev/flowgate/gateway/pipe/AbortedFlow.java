package dev.flowgate.gateway.pipe;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import org.jspecify.annotations.Nullable;

/**
 * Wraps a flow that was aborted after all of its input had arrived, and that has already reported the abort to a
 * previous handler. A flow reports an abort only once, so this wrapper repeats it for the next handler.
 */
public final class AbortedFlow implements Flow {
    private final Flow flow;
    private final Reason reason;
    private boolean abortedHere;

    public AbortedFlow(Flow flow, Reason reason) {
        this.flow = flow;
        this.reason = reason;
    }

    @Override
    public void handle(FlowHandler handler) {
        flow.loop().execute(() -> {
            if (!abortedHere) {
                handler.onAborted(reason, /* readsWhole= */ true);
            }
        });
    }

    @Override
    public void abort(Reason why) {
        abortedHere = true;
        flow.abort(why);
    }

    @Override
    public String peer() {
        return flow.peer();
    }

    @Override
    public String service() {
        return flow.service();
    }

    @Override
    public FlowSpec spec() {
        return flow.spec();
    }

    @Override
    public EventLoop loop() {
        return flow.loop();
    }

    @Override
    public MemoryAccount memory() {
        return flow.memory();
    }

    @Override
    public boolean isSuspended() {
        return flow.isSuspended();
    }

    @Override
    public int retries() {
        return flow.retries();
    }

    @Override
    public void accept() {
        flow.accept();
    }

    @Override
    public void accept(Priority priority, int weight) {
        flow.accept(priority, weight);
    }

    @Override
    public @Nullable ByteBuf read() {
        return flow.read();
    }

    @Override
    public boolean isReadFinished() {
        return flow.isReadFinished();
    }

    @Override
    public int writableBytes() {
        return flow.writableBytes();
    }

    @Override
    public void write(ByteBuf data) {
        flow.write(data);
    }

    @Override
    public void finish() {
        flow.finish();
    }

    @Override
    public long droppedMessages() {
        return flow.droppedMessages();
    }

    @Override
    public Limit sendLimit() {
        return flow.sendLimit();
    }

    @Override
    public Limit receiveLimit() {
        return flow.receiveLimit();
    }

    @Override
    public boolean isRevoked() {
        return flow.isRevoked();
    }
}
