package dev.flowgate.transport;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * Where threads that may block meet a flow on its event loop. A thread notes what it wants and waits; the loop does what
 * it can, and never waits. Nothing is read ahead of a reader or queued behind a writer, so the flow's own bounds hold,
 * and a call that times out has had no effect.
 */
final class BlockingFlowBridge implements FlowHandler {
    /** How much crosses between the threads at once. */
    static final int BATCH_BYTES = 64 * 1024;

    private static final int BATCH_PIECES = 64;

    private final Flow flow;
    private final Monitor monitor;
    private final Queue<byte[]> arrived = new ArrayDeque<>();
    private byte @Nullable [] leaving;
    private boolean mayAccept;
    private boolean wantsInput;
    private boolean inputEnded;
    private boolean inputCut;
    private boolean finishing;
    private boolean discarding;
    private boolean ended;
    private @Nullable Reason failure;
    private @Nullable Reason abortedHere;
    private volatile long droppedMessages;

    private BlockingFlowBridge(Flow flow, Monitor monitor, boolean incoming) {
        this.flow = flow;
        this.monitor = monitor;
        this.mayAccept = incoming;
    }

    static BlockingFlowBridge of(Flow flow, Monitor monitor, boolean incoming) {
        BlockingFlowBridge handover = new BlockingFlowBridge(flow, monitor, incoming);
        handover.onLoop(() -> flow.handle(handover));
        return handover;
    }

    // For threads that may block

    /** Some bytes of a stream, or a message. Null at the clean end. */
    byte @Nullable [] take(Duration timeout) throws IOException {
        try (Monitor.Visit visit = monitor.enter(timeout)) {
            mayAccept = false;
            while (abortedHere == null && arrived.isEmpty() && !inputEnded && !inputCut) {
                if (!wantsInput) {
                    wantsInput = true;
                    onLoop(this::exchange);
                } else {
                    visit.await("nothing has arrived");
                }
            }
            if (abortedHere != null || (arrived.isEmpty() && !inputEnded)) {
                checkAlive();
            }
            return arrived.poll();
        }
    }

    /** Returns once the flow has the bytes. */
    @SuppressWarnings("ReferenceEquality") // Each call brings an array of its own.
    void put(byte[] bytes, Duration timeout) throws IOException {
        try (Monitor.Visit visit = monitor.enter(timeout)) {
            while (leaving != null) {
                checkAlive();
                visit.await("another thread is writing");
            }
            checkAlive();
            if (finishing) {
                throw new IOException("the flow was written to after it was finished");
            }
            mayAccept = false;
            leaving = bytes;
            onLoop(this::exchange);
            try {
                while (leaving == bytes) {
                    checkAlive();
                    visit.await("the flow has had no room");
                }
            } finally {
                if (leaving == bytes) {
                    leaving = null;
                    onLoop(this::exchange); // a finish, or another writer, may have waited for this write
                }
            }
        }
    }

    void accept(Priority priority, int weight) {
        monitor.change(() -> {
            if (!mayAccept) {
                throw new IllegalStateException("only the acceptor sets the priority and weight, and before all else");
            }
            mayAccept = false;
            onLoop(() -> flow.accept(priority, weight));
        });
    }

    void finish() throws IOException {
        monitor.change(() -> {
            if (!finishing) {
                checkAlive();
                mayAccept = false;
                finishing = true;
                onLoop(this::exchange);
            }
        });
    }

    /** Waits for both directions to end, if this side has finished its own. What still arrives is dropped. */
    void awaitEnd(Duration timeout) throws IOException {
        try (Monitor.Visit visit = monitor.enter(timeout)) {
            if (finishing && abortedHere == null) {
                discarding = true;
                onLoop(this::exchange);
                while (!ended) {
                    checkAlive();
                    visit.await("the other end has not finished");
                }
            }
        }
    }

    void abort(Reason reason) {
        monitor.change(() -> {
            if (abortedHere == null) {
                abortedHere = reason;
                mayAccept = false;
                arrived.clear();
                onLoop(this::exchange);
            }
        });
    }

    long droppedMessages() {
        return droppedMessages;
    }

    // For the flow's loop

    @Override
    public void onReadable() {
        exchange();
    }

    @Override
    public void onWritable() {
        exchange();
    }

    @Override
    public void onClosed() {
        monitor.change(() -> ended = true);
        exchange();
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        monitor.change(() -> {
            failure = reason;
            inputCut = !readsWhole;
        });
        exchange();
    }

    private void exchange() {
        monitor.change(() -> {
            if (abortedHere == null) {
                write();
                read();
            }
            if (finishing && leaving == null) {
                flow.finish();
            }
            if (abortedHere != null) {
                flow.abort(abortedHere);
            }
            droppedMessages = flow.droppedMessages();
        });
    }

    private void write() {
        if (leaving != null
                && failure == null
                && (flow.writableBytes() > 0 || !flow.spec().isReliable())) {
            flow.write(Unpooled.wrappedBuffer(leaving));
            leaving = null;
        }
    }

    private void read() {
        if (wantsInput) {
            flow.accept();
        }
        int bytes = 0;
        while (discarding || (wantsInput && bytes < BATCH_BYTES && arrived.size() < BATCH_PIECES)) {
            ByteBuf data = flow.read();
            if (data == null) {
                break;
            }
            if (!discarding) {
                arrived.add(ByteBufUtil.getBytes(data));
                bytes += data.readableBytes();
            }
            data.release();
        }
        wantsInput &= arrived.isEmpty();
        inputEnded |= flow.isReadFinished() && !discarding; // a reader must not take a gap for the end
    }

    private void checkAlive() throws IOException {
        if (abortedHere != null) {
            throw new IOException("the flow is closed");
        }
        if (failure != null) {
            throw FlowException.aborted(flow.service(), failure);
        }
    }

    private void onLoop(Runnable task) {
        try {
            flow.loop().execute(task);
        } catch (RejectedExecutionException stopped) {
            monitor.change(() -> {
                failure = failure == null ? Reason.LINK_LOST : failure;
                inputCut = true;
            });
        }
    }
}
