package dev.flowgate.transport;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import java.io.Closeable;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;

/**
 * A service whose incoming flows queue until a thread takes them. Beyond 1,024 queued flows, new ones are refused as
 * busy.
 */
public final class BlockingService implements Closeable {
    private static final int MAX_WAITING = 1024;

    private final Runnable checkMayBlock;
    private final Consumer<BlockingService> withdraw;
    private final Monitor monitor;
    private final Queue<Flow> waiting = new ArrayDeque<>();
    private boolean closed;

    BlockingService(Runnable checkMayBlock, Consumer<BlockingService> withdraw) {
        this.checkMayBlock = checkMayBlock;
        this.withdraw = withdraw;
        this.monitor = new Monitor(checkMayBlock);
    }

    /**
     * Waits for the next flow, which is not yet accepted: look at its peer and spec, then use it or abort it.
     *
     * @throws IOException if the service or its endpoint is closed, or the thread is interrupted
     */
    public BlockingFlow take() throws IOException {
        return take(ChronoUnit.FOREVER.getDuration());
    }

    /**
     * Like {@link #take()}, with a timeout.
     *
     * @throws SocketTimeoutException if no flow has arrived in that time
     */
    public BlockingFlow take(Duration timeout) throws IOException {
        try (Monitor.Guard guard = monitor.enter(timeout)) {
            while (waiting.isEmpty()) {
                if (closed) {
                    throw new IOException("the service is closed");
                }
                guard.await("no flow has come");
            }
            return new BlockingFlow(waiting.remove(), checkMayBlock, true);
        }
    }

    /** Unregisters the service, and refuses the flows that wait. Those that were taken go on. */
    @Override
    public void close() {
        withdraw.accept(this);
    }

    /** On the flow's loop. */
    void onFlow(Flow flow) {
        monitor.change(() -> {
            if (closed || waiting.size() >= MAX_WAITING) {
                flow.abort(closed ? Reason.NOT_OFFERED : Reason.BUSY);
            } else {
                waiting.add(flow);
            }
        });
    }

    void onWithdrawn() {
        monitor.change(() -> {
            closed = true;
            waiting.forEach(BlockingService::refuse);
            waiting.clear();
        });
    }

    private static void refuse(Flow flow) {
        try {
            flow.loop().execute(() -> flow.abort(Reason.NOT_OFFERED));
        } catch (RejectedExecutionException stopped) {
            return; // The flow's link has stopped with its loop.
        }
    }
}
