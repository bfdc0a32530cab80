package dev.flowgate.gateway.pipe;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.util.concurrent.EventExecutor;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Joins two ends, so that each one's input is the other's output.
 *
 * <p>A pipe holds no bytes. An end reads only while the other has room, so the outputs' water marks are the bound. A
 * clean end of input becomes a clean end of output, and anything else aborts both ends. The one delay is for an end
 * that can no longer be written to while its input is whole: that input is carried to its end before the abort.
 */
public final class Pipe {
    /** How long the rest of a whole input waits for a reader that takes nothing, once the pipe has failed. */
    static final Duration DRAIN_PATIENCE = Duration.ofSeconds(60);

    private static final long FOR_EVER = Long.MAX_VALUE;

    private final Side client;
    private final Side server;
    private final EventExecutor loop;
    private final Consumer<Outcome> onOver;

    private long patienceNs = FOR_EVER;
    private long lastMovedNs;
    private @Nullable Future<?> timer;
    private @Nullable Reason failure;
    private boolean timedOut;

    /**
     * How a pipe ended.
     *
     * @param bytesFromClient what was read from the end that opened the conversation
     * @param failure the first thing that went wrong; null if both directions ended cleanly
     * @param timedOut whether the pipe was aborted because no byte moved for too long
     */
    public record Outcome(
            long bytesFromClient,
            long bytesFromServer,
            @Nullable Reason failure,
            boolean timedOut) {}

    private Pipe(End client, End server, EventExecutor loop, Consumer<Outcome> onOver) {
        this.client = new Side(client);
        this.server = new Side(server);
        this.loop = loop;
        this.onOver = onOver;
    }

    /**
     * Starts moving bytes. Call it on the loop that owns both ends.
     *
     * @param idleTimeout how long no byte may move before both ends are aborted; null for ever
     * @param onOver is called on the loop when both ends have closed
     */
    public static void join(
            End client, End server, EventExecutor loop, @Nullable Duration idleTimeout, Consumer<Outcome> onOver) {
        Pipe pipe = new Pipe(client, server, loop, onOver);
        client.attach(pipe.client);
        server.attach(pipe.server);
        if (idleTimeout != null) {
            pipe.limitStillness(idleTimeout);
        }
        client.start();
        server.start();
    }

    private void limitStillness(Duration patience) {
        patienceNs = Math.min(patienceNs, NANOSECONDS.convert(patience));
        lastMovedNs = loop.ticker().nanoTime();
        stopTimer();
        timer = loop.schedule(this::onTimer, patienceNs, NANOSECONDS);
    }

    private void onTimer() {
        long leftNs = patienceNs - (loop.ticker().nanoTime() - lastMovedNs);
        if (leftNs > 0) {
            timer = loop.schedule(this::onTimer, leftNs, NANOSECONDS);
        } else {
            timedOut = true;
            abort(Reason.RESET);
        }
    }

    private void stopTimer() {
        if (timer != null) {
            timer.cancel(false);
            timer = null;
        }
    }

    private void abort(Reason reason) {
        Reason first = remember(reason);
        stopTimer();
        client.end.abort(first);
        server.end.abort(first);
    }

    private Reason remember(Reason reason) {
        if (failure == null) {
            failure = reason;
        }
        return failure;
    }

    /** Hears one end, and acts on the other. */
    private final class Side implements End.Listener {
        private final End end;
        private long bytesRead;
        private boolean inputEnded;
        private boolean outputFailed;
        private boolean closed;

        Side(End end) {
            this.end = end;
        }

        private Side other() {
            return this == client ? server : client;
        }

        /** Input with nowhere to go is read and dropped: its writer may not turn to reading before it is done. */
        @Override
        public int room() {
            Side other = other();
            return other.outputFailed ? Integer.MAX_VALUE : other.end.room();
        }

        @Override
        public void onBytes(ByteBuf data) {
            bytesRead += data.readableBytes();
            Side other = other();
            if (other.outputFailed) {
                data.release();
            } else {
                other.end.write(data);
            }
        }

        @Override
        public void onBatchEnd() {
            Side other = other();
            if (other.outputFailed) {
                return;
            }
            if (patienceNs != FOR_EVER) {
                lastMovedNs = loop.ticker().nanoTime();
            }
            other.end.flush();
        }

        @Override
        public void onInputEnd() {
            inputEnded = true;
            if (!other().outputFailed) {
                other().end.finish();
            }
            if (outputFailed) {
                abort(Reason.RESET);
            }
        }

        @Override
        public void onRoom() {
            other().end.resume();
        }

        @Override
        public void onOutputFailed(Reason reason) {
            outputFailed = true;
            if (inputEnded || other().outputFailed) {
                abort(reason);
            } else {
                remember(reason);
                limitStillness(DRAIN_PATIENCE);
                other().end.resume();
            }
        }

        @Override
        public void onFailed(Reason reason) {
            abort(reason);
        }

        @Override
        public void onClosed() {
            closed = true;
            if (other().closed) {
                stopTimer();
                onOver.accept(new Outcome(client.bytesRead, server.bytesRead, failure, timedOut));
            }
        }
    }
}
