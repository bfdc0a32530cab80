package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.flows.RefusableFlow;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Presents a stream that this side opened as if it belonged to another event loop, the home loop. An application's socket
 * stays there when its flow is retried on a link of another loop. One batch of input at a time waits at home, and output
 * is limited by the room that the flow last reported.
 */
final class CrossLoopFlow implements RefusableFlow {
    private static final int BATCH_BYTES = 64 * 1024;

    private final RefusableFlow flow;
    private final EventLoop home;
    private final Remote remote = new Remote();

    // Confined to the home loop
    private final Queue<ByteBuf> input = new ArrayDeque<>();
    private @Nullable FlowHandler handler;
    private long writtenBytes;
    private long allowedBytes;
    private boolean inputEnded;
    private boolean inputDiscarded;

    private boolean refused;

    private volatile Limit sendLimit = Limit.NETWORK;
    private volatile Limit receiveLimit = Limit.NETWORK;
    private volatile boolean suspended;

    CrossLoopFlow(RefusableFlow flow, EventLoop home) {
        this.flow = flow;
        this.home = home;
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
        return home;
    }

    @Override
    public MemoryAccount memory() {
        return flow.memory();
    }

    @Override
    public boolean isRefused() {
        return refused;
    }

    /** Call it once, before the home loop's next task. */
    @Override
    public void handle(FlowHandler newHandler) {
        handler = newHandler;
        onFlowLoop(remote::start);
    }

    @Override
    public void accept() {
        // The opener has nothing to accept.
    }

    @Override
    public void accept(Priority priority, int weight) {
        throw new IllegalStateException("only the acceptor sets the priority and weight");
    }

    @Override
    public @Nullable ByteBuf read() {
        ByteBuf data = input.poll();
        if (data != null) {
            memory().release(data.capacity(), 0);
            if (input.isEmpty()) {
                onFlowLoop(remote::onBatchRead);
            }
        }
        return data;
    }

    @Override
    public boolean isReadFinished() {
        return inputEnded && input.isEmpty();
    }

    @Override
    public int writableBytes() {
        return (int) Math.max(0, allowedBytes - writtenBytes);
    }

    @Override
    public void write(ByteBuf data) {
        writtenBytes += data.readableBytes();
        if (!onFlowLoop(() -> remote.write(data))) {
            data.release();
        }
    }

    @Override
    public void finish() {
        onFlowLoop(flow::finish);
    }

    @Override
    public void abort(Reason reason) {
        handler = null;
        discardInput();
        onFlowLoop(() -> flow.abort(reason));
    }

    @Override
    public long droppedMessages() {
        return 0;
    }

    /** This and the next two give the state at the flow's last event, or at the previous call. */
    @Override
    public Limit sendLimit() {
        onFlowLoop(remote::publishState);
        return sendLimit;
    }

    @Override
    public Limit receiveLimit() {
        onFlowLoop(remote::publishState);
        return receiveLimit;
    }

    @Override
    public boolean isRevoked() {
        return flow.isRevoked();
    }

    @Override
    public boolean isSuspended() {
        onFlowLoop(remote::publishState);
        return suspended;
    }

    private void onBatch(List<ByteBuf> batch, boolean last) {
        input.addAll(batch);
        if (inputDiscarded) {
            discardInput();
        } else {
            inputEnded = last;
            callHandler(FlowHandler::onReadable);
        }
    }

    private void onRoom(long newAllowedBytes) {
        boolean wasFull = writableBytes() == 0;
        allowedBytes = newAllowedBytes;
        if (wasFull && writableBytes() > 0) {
            callHandler(FlowHandler::onWritable);
        }
    }

    private void onAborted(Reason reason, boolean readsWhole, boolean isRefusal) {
        refused = isRefusal;
        allowedBytes = 0;
        if (!readsWhole) {
            discardInput();
        }
        callHandler(target -> target.onAborted(reason, readsWhole));
    }

    private void discardInput() {
        inputDiscarded = true;
        for (ByteBuf data = input.poll(); data != null; data = input.poll()) {
            memory().release(data.capacity(), 0);
            data.release();
        }
    }

    /** As on a link, a handler that throws has its flow reset, and is told so. */
    private void callHandler(Consumer<FlowHandler> event) {
        FlowHandler target = handler;
        if (target == null) {
            return;
        }
        try {
            event.accept(target);
        } catch (RuntimeException | OutOfMemoryError e) {
            abort(Reason.RESET);
            target.onAborted(Reason.RESET, false);
            throw e;
        }
    }

    private boolean onFlowLoop(Runnable task) {
        return submit(flow.loop(), task);
    }

    /** Returns false if the loop has stopped, which happens only when the whole endpoint closes. */
    private static boolean submit(EventLoop loop, Runnable task) {
        try {
            loop.execute(task);
            return true;
        } catch (RejectedExecutionException stopped) {
            return false;
        }
    }

    /** The part that runs on the flow's own loop. */
    private final class Remote implements FlowHandler {
        private long passedBytes;
        private boolean batchIsUnread;
        private boolean endReported;
        private boolean closed;

        void start() {
            flow.handle(this);
            onWritable();
        }

        void write(ByteBuf data) {
            passedBytes += data.readableBytes();
            try {
                flow.write(data);
            } catch (OutOfMemoryError e) { // The stream would otherwise go on without these bytes.
                flow.abort(Reason.BUSY);
                onAborted(Reason.BUSY, false);
                return;
            }
            onWritable();
        }

        void onBatchRead() {
            batchIsUnread = false;
            onReadable();
            reportClose();
        }

        void publishState() {
            sendLimit = flow.sendLimit();
            receiveLimit = flow.receiveLimit();
            suspended = flow.isSuspended();
        }

        @Override
        public void onAccepted() {
            submit(home, () -> callHandler(FlowHandler::onAccepted));
        }

        @Override
        public void onReadable() {
            if (!batchIsUnread) {
                passInput(BATCH_BYTES);
            }
        }

        @Override
        public void onWritable() {
            long allowed = passedBytes + flow.writableBytes();
            publishState();
            submit(home, () -> onRoom(allowed));
        }

        @Override
        public void onClosed() {
            onReadable(); // A FIN without data may not have been reported yet.
            closed = true;
            reportClose();
        }

        @Override
        public void onAborted(Reason reason, boolean readsWhole) {
            boolean isRefusal = flow.isRefused();
            if (readsWhole) {
                passInput(Long.MAX_VALUE); // No event may follow, so all the rest must be readable.
            }
            submit(home, () -> CrossLoopFlow.this.onAborted(reason, readsWhole, isRefusal));
        }

        private void passInput(long maxBytes) {
            if (endReported) {
                return;
            }
            List<ByteBuf> batch = new ArrayList<>();
            long bytes = 0;
            while (bytes < maxBytes) {
                ByteBuf data = flow.read();
                if (data == null) {
                    break;
                }
                batch.add(data);
                bytes += data.capacity();
            }
            memory().charge(bytes, 0);
            boolean last = flow.isReadFinished();
            batchIsUnread = !batch.isEmpty();
            endReported = last;
            publishState();
            if (batchIsUnread || last) {
                submit(home, () -> onBatch(batch, last));
            }
        }

        /** The application sees the close only once it has read everything. */
        private void reportClose() {
            if (closed && !batchIsUnread) {
                closed = false;
                submit(home, () -> callHandler(FlowHandler::onClosed));
            }
        }
    }
}
