package dev.flowgate.transport.sim;

import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Fails a simulation in which one event never returns. Java cannot stop a thread, so the events run on a daemon
 * thread, which is interrupted and abandoned if it gets stuck.
 *
 * <p>The limit counts the thread's CPU time and the time for which it is blocked. A busy machine adds to neither.
 */
final class EventWatchdog {
    static final Duration DEFAULT_LIMIT = Duration.ofSeconds(20);

    private static final long CHECK_INTERVAL_NS = Simulator.ms(50);
    private static final ExecutorService THREADS = Executors.newCachedThreadPool(task -> {
        Thread thread = new Thread(task, "simulator");
        thread.setDaemon(true);
        return thread;
    });

    private final long seed;
    private final Duration limit;
    private final AtomicLong startedEvents = new AtomicLong();
    private volatile @Nullable Thread runner;

    EventWatchdog(long seed, Duration limit) {
        this.seed = seed;
        this.limit = limit;
    }

    /** Called by the event loop before each event. */
    void onEvent() {
        startedEvents.lazySet(startedEvents.get() + 1);
    }

    /** Runs the event loop, and returns its result or throws what it threw. */
    boolean supervise(BooleanSupplier eventLoop) {
        if (runner == Thread.currentThread()) {
            return eventLoop.getAsBoolean(); // an event or a condition runs the simulator in turn
        }
        if (runner != null) {
            throw new IllegalStateException("the simulator is stuck in an event, seed " + seed);
        }
        Future<Boolean> result = THREADS.submit(() -> {
            runner = Thread.currentThread();
            try {
                return eventLoop.getAsBoolean();
            } finally {
                runner = null;
            }
        });
        try {
            return await(result);
        } catch (ExecutionException e) {
            e.getCause().addSuppressed(new Throwable("the caller of the simulator"));
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new AssertionError("interrupted, seed " + seed, e);
        } finally {
            result.cancel(true);
        }
    }

    private boolean await(Future<Boolean> result) throws ExecutionException, InterruptedException {
        long event = -1;
        long cpuAtStartNs = 0;
        long blockedNs = 0;
        while (true) {
            try {
                return result.get(CHECK_INTERVAL_NS, TimeUnit.NANOSECONDS);
            } catch (TimeoutException stillRunning) {
                Thread thread = runner;
                if (thread == null) {
                    continue;
                }
                long cpuNs = ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.getId());
                if (event != startedEvents.get()) {
                    event = startedEvents.get();
                    cpuAtStartNs = cpuNs;
                    blockedNs = 0;
                } else if (thread.getState() != Thread.State.RUNNABLE) {
                    blockedNs += CHECK_INTERVAL_NS;
                }
                if (cpuNs - cpuAtStartNs + blockedNs > limit.toNanos()) {
                    throw stuck(thread);
                }
            }
        }
    }

    private AssertionError stuck(Thread thread) {
        Throwable where = new Throwable("the stack of the event");
        where.setStackTrace(thread.getStackTrace());
        return new AssertionError("an event has not returned within " + limit + ", seed " + seed, where);
    }
}
