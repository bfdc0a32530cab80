package dev.flowgate.gateway.pipe;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.transport.flow.MemoryAccount;
import io.netty.buffer.ByteBuf;
import io.netty.util.concurrent.EventExecutor;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Applies the rate limit to one end's output, and counts the bytes that pass.
 *
 * <p>Stream bytes are held until the limit allows them. Meanwhile the throttle reports no room, so the limit reaches
 * the sender as backpressure. Messages would go stale in a queue, so only one may wait and the rest are dropped.
 */
final class Throttle {
    private static final long MAX_MESSAGE_WAIT_NS = 1_000_000_000;

    private final PipeEnd end;
    private final EventExecutor loop;
    private final TrafficMeter meter;
    private final SharedRateLimiter limiter;
    private final RateEstimator estimator;
    private final boolean messages;
    private final MemoryAccount memory;
    private final Runnable onRoom;
    private final Queue<ByteBuf> held = new ArrayDeque<>(1);
    private @Nullable Future<?> timer;
    private int reservedBytes;
    private boolean finishing;
    private boolean blocked;

    /** @param onRoom is run when the throttle has written all that it held */
    Throttle(PipeEnd end, EventExecutor loop, TrafficMeter meter, Pipe.Options options, Runnable onRoom) {
        this.end = end;
        this.loop = loop;
        this.meter = meter;
        this.limiter = meter.rateLimiter();
        this.estimator = new RateEstimator(nowNs());
        this.messages = options.messages();
        this.memory = options.memory();
        this.onRoom = onRoom;
    }

    Pipe.DirectionStats stats() {
        return new Pipe.DirectionStats(estimator.bytes(), estimator.bytesPerSecond(nowNs()), isHolding());
    }

    /** The time since a byte last passed. Throttled time is not idle time. */
    long idleNs() {
        return isHolding() ? 0 : nowNs() - estimator.lastMovedNs();
    }

    int room() {
        int room = isHolding() && !messages ? 0 : Math.min(end.room(), limiter.sliceBytes());
        setBlocked(room == 0);
        return room;
    }

    void write(ByteBuf data) {
        if (!isHolding() && !limiter.isLimited()) {
            writeThrough(data);
            return;
        }
        if (messages && (isHolding() || limiter.isReservedUntil(nowNs() + MAX_MESSAGE_WAIT_NS))) {
            data.release();
            meter.onDropped();
            return;
        }
        held.add(data);
        charge(data, 1);
        if (timer == null) {
            writeDue();
        }
    }

    void flush() {
        estimator.onTime(nowNs());
        end.flush();
    }

    void finish() {
        setBlocked(false);
        finishing = isHolding();
        if (!finishing) {
            end.finish();
        }
    }

    /** Called when the end has room again. */
    void onRoom() {
        if (!isHolding()) {
            setBlocked(false);
            onRoom.run();
        }
    }

    /**
     * Call it before an abort. If this direction has ended cleanly, its last bytes are written regardless of the rate.
     */
    void prepareAbort() {
        if (finishing) {
            while (isHolding()) {
                writeThrough(takeFirst());
            }
            finish();
        }
        discardHeld();
    }

    /** Discards the held bytes, and cancels their reservation. */
    void discardHeld() {
        setBlocked(false);
        finishing = false;
        while (isHolding()) {
            takeFirst().release();
        }
        if (timer != null) {
            limiter.cancel(reservedBytes);
            timer.cancel(false);
            timer = null;
        }
    }

    private boolean isHolding() {
        return !held.isEmpty();
    }

    private void writeDue() {
        while (isHolding()) {
            int ready = held.element().readableBytes();
            int size = messages ? ready : Math.min(ready, limiter.sliceBytes());
            long waitNs = limiter.reserve(nowNs(), size);
            if (waitNs > 0) {
                reservedBytes = size;
                timer = loop.schedule(this::onDue, waitNs, NANOSECONDS);
                return;
            }
            writeFirst(size);
        }
    }

    private void onDue() {
        timer = null;
        writeFirst(reservedBytes);
        writeDue();
        flush();
        if (finishing) {
            finish();
        } else if (end.room() > 0) {
            onRoom();
        }
    }

    private void writeFirst(int size) {
        writeThrough(
                size == held.element().readableBytes()
                        ? takeFirst()
                        : held.element().readRetainedSlice(size));
    }

    private ByteBuf takeFirst() {
        ByteBuf first = held.remove();
        charge(first, -1);
        return first;
    }

    private void charge(ByteBuf data, int sign) {
        long bytes = (long) sign * data.capacity();
        memory.charge(data.isDirect() ? bytes : 0, data.isDirect() ? 0 : bytes);
    }

    private void writeThrough(ByteBuf data) {
        meter.count(data.readableBytes());
        estimator.add(data.readableBytes());
        end.write(data);
    }

    private void setBlocked(boolean isBlocked) {
        if (isBlocked != blocked) {
            blocked = isBlocked;
            if (blocked) {
                meter.onBlocked();
            } else {
                meter.onUnblocked();
            }
        }
    }

    private long nowNs() {
        return loop.ticker().nanoTime();
    }
}
