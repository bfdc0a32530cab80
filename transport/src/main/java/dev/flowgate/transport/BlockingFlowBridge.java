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
 * Passes data between blocking threads and a flow on its event loop. A thread records its request and waits; the loop
 * carries out what it can, and never waits. The bridge does not read ahead or queue writes, so the flow's own buffer
 * limits apply, and a call that times out has had no effect.
 */
final class BlockingFlowBridge implements FlowHandler {
    /** The most bytes that are passed between the threads at once. */
    static final int BATCH_BYTES = 64 * 1024;

    private static final int BATCH_PIECES = 64;

    private final Flow flow;
    private final Monitor monitor;
    private final Queue<byte[]> received = new ArrayDeque<>();
    private byte @Nullable [] pendingWrite;
    private boolean mayAccept;
    private boolean wantsInput;
    private boolean inputEnded;
    private boolean inputTruncated;
    private boolean finishing;
    private boolean discarding;
    private boolean ended;
    private @Nullable Reason failure;
    private @Nullable Reason localAbort;
    private volatile long droppedMessages;

    private BlockingFlowBridge(Flow flow, Monitor monitor, boolean incoming) {
        this.flow = flow;
        this.monitor = monitor;
        this.mayAccept = incoming;
    }

    static BlockingFlowBridge of(Flow flow, Monitor monitor, boolean incoming) {
        BlockingFlowBridge bridge = new BlockingFlowBridge(flow, monitor, incoming);
        bridge.onLoop(() -> flow.handle(bridge));
        return bridge;
    }

    // For threads that may block

    /** Some bytes of a stream, or a message. Null at the clean end. */
    byte @Nullable [] take(Duration timeout) throws IOException {
        try (Monitor.Guard guard = monitor.enter(timeout)) {
            mayAccept = false;
            while (localAbort == null && received.isEmpty() && !inputEnded && !inputTruncated) {
                if (!wantsInput) {
                    wantsInput = true;
                    onLoop(this::transfer);
                } else {
                    guard.await("nothing has arrived");
                }
            }
            if (localAbort != null || (received.isEmpty() && !inputEnded)) {
                checkAlive();
            }
            return received.poll();
        }
    }

    /** Returns once the flow has the bytes. */
    @SuppressWarnings("ReferenceEquality") // Each call brings an array of its own.
    void put(byte[] bytes, Duration timeout) throws IOException {
        try (Monitor.Guard guard = monitor.enter(timeout)) {
            while (pendingWrite != null) {
                checkAlive();
                guard.await("another thread is writing");
            }
            checkAlive();
            if (finishing) {
                throw new IOException("the flow was written to after it was finished");
            }
            mayAccept = false;
            pendingWrite = bytes;
            onLoop(this::transfer);
            try {
                while (pendingWrite == bytes) {
                    checkAlive();
                    guard.await("the flow has had no room");
                }
            } finally {
                if (pendingWrite == bytes) {
                    pendingWrite = null;
                    onLoop(this::transfer); // a finish, or another writer, may have waited for this write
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
                onLoop(this::transfer);
            }
        });
    }

    /** Waits for both directions to end, if this side has finished its own. What still arrives is dropped. */
    void awaitEnd(Duration timeout) throws IOException {
        try (Monitor.Guard guard = monitor.enter(timeout)) {
            if (finishing && localAbort == null) {
                discarding = true;
                onLoop(this::transfer);
                while (!ended) {
                    checkAlive();
                    guard.await("the other end has not finished");
                }
            }
        }
    }

    void abort(Reason reason) {
        monitor.change(() -> {
            if (localAbort == null) {
                localAbort = reason;
                mayAccept = false;
                received.clear();
                onLoop(this::transfer);
            }
        });
    }

    long droppedMessages() {
        return droppedMessages;
    }

    // For the flow's loop

    @Override
    public void onReadable() {
        transfer();
    }

    @Override
    public void onWritable() {
        transfer();
    }

    @Override
    public void onClosed() {
        monitor.change(() -> ended = true);
        transfer();
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        monitor.change(() -> {
            failure = reason;
            inputTruncated = !readsWhole;
        });
        transfer();
    }

    private void transfer() {
        monitor.change(() -> {
            if (localAbort == null) {
                write();
                read();
            }
            if (finishing && pendingWrite == null) {
                flow.finish();
            }
            if (localAbort != null) {
                flow.abort(localAbort);
            }
            droppedMessages = flow.droppedMessages();
        });
    }

    private void write() {
        if (pendingWrite != null
                && failure == null
                && (flow.writableBytes() > 0 || !flow.spec().isReliable())) {
            flow.write(Unpooled.wrappedBuffer(pendingWrite));
            pendingWrite = null;
        }
    }

    private void read() {
        if (wantsInput) {
            flow.accept();
        }
        int bytes = 0;
        while (discarding || (wantsInput && bytes < BATCH_BYTES && received.size() < BATCH_PIECES)) {
            ByteBuf data = flow.read();
            if (data == null) {
                break;
            }
            if (!discarding) {
                received.add(ByteBufUtil.getBytes(data));
                bytes += data.readableBytes();
            }
            data.release();
        }
        wantsInput &= received.isEmpty();
        inputEnded |= flow.isReadFinished() && !discarding; // after discarded bytes, a reader must not see a clean end
    }

    private void checkAlive() throws IOException {
        if (localAbort != null) {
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
                inputTruncated = true;
            });
        }
    }
}
