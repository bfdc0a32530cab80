package dev.flowgate.transport.sim;

import java.time.Duration;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A virtual clock, a queue of events and seeded random numbers. A run depends on its seed alone.
 *
 * <p>A run that would never end fails instead, with the seed and the code at fault: {@link SpinDetector} finds events
 * that keep scheduling each other without letting time pass, and {@link EventWatchdog} finds an event that never
 * returns. For the latter, events run on another thread while the caller of {@link #run} waits.
 */
public final class Simulator {
    private static final int MAX_PENDING_EVENTS = 2_000_000;

    private record Event(long atNs, long order, boolean immediate, Runnable action) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return atNs != other.atNs ? Long.compare(atNs, other.atNs) : Long.compare(order, other.order);
        }
    }

    public final long seed;
    public final SplittableRandom random;
    private final PriorityQueue<Event> events = new PriorityQueue<>();
    private final SpinDetector spinDetector;
    private final EventWatchdog watchdog;
    private long nowNs = 1_000_000_000;
    private long nextOrder;

    public Simulator(long seed) {
        this(seed, EventWatchdog.DEFAULT_LIMIT);
    }

    /** @param eventLimit the CPU time that one event may take */
    Simulator(long seed, Duration eventLimit) {
        this.seed = seed;
        random = new SplittableRandom(seed);
        spinDetector = new SpinDetector(seed);
        watchdog = new EventWatchdog(seed, eventLimit);
    }

    public static long ms(double milliseconds) {
        return (long) (milliseconds * 1e6);
    }

    public static long seconds(double seconds) {
        return (long) (seconds * 1e9);
    }

    public long nowNs() {
        return nowNs;
    }

    /** Schedules an action. Actions that are due at the same time run in the order in which they were scheduled. */
    public void at(long atNs, Runnable action) {
        at(atNs, null, action);
    }

    /** @param subject what the action works on; the report of a spin names its class */
    void at(long atNs, @Nullable Object subject, Runnable action) {
        if (events.size() >= MAX_PENDING_EVENTS) {
            throw new AssertionError(
                    "events are scheduled without end by " + SpinDetector.describeCaller(subject) + ", seed " + seed);
        }
        long dueNs = Math.max(atNs, nowNs);
        spinDetector.onScheduled(subject);
        events.add(new Event(dueNs, nextOrder++, SpinDetector.isImmediate(dueNs - nowNs), action));
    }

    public void after(long delayNs, Runnable action) {
        at(nowNs + delayNs, action);
    }

    /** Runs an action after each interval, for the rest of the simulation. */
    public void every(long intervalNs, Runnable action) {
        after(intervalNs, () -> {
            action.run();
            every(intervalNs, action);
        });
    }

    /** Returns true with that probability. It draws no random number if the probability is 0. */
    public boolean chance(double probability) {
        return probability > 0 && random.nextDouble() < probability;
    }

    public void run(long durationNs) {
        long endNs = nowNs + durationNs;
        if (hasEventBy(endNs)) {
            runEvents(endNs, () -> false);
        }
        nowNs = endNs;
    }

    /** Runs until the condition holds, and returns how long that took. Fails if it takes longer than the limit. */
    public long runUntil(String what, long limitNs, BooleanSupplier condition) {
        long startNs = nowNs;
        if (!runEvents(startNs + limitNs, condition)) {
            throw new AssertionError(what + ": not within " + Duration.ofNanos(limitNs) + ", seed " + seed);
        }
        return nowNs - startNs;
    }

    /** Returns whether the condition came true by the end time. */
    private boolean runEvents(long endNs, BooleanSupplier condition) {
        return watchdog.supervise(() -> {
            while (!condition.getAsBoolean()) {
                if (!hasEventBy(endNs)) {
                    spinDetector.onIdle();
                    return false;
                }
                Event event = events.remove();
                nowNs = event.atNs();
                spinDetector.onEvent(nowNs, event.immediate());
                watchdog.onEvent();
                event.action().run();
            }
            return true;
        });
    }

    private boolean hasEventBy(long endNs) {
        Event next = events.peek();
        return next != null && next.atNs() <= endNs;
    }
}
