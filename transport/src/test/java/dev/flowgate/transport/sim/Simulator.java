package dev.flowgate.transport.sim;

import java.time.Duration;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;

/** Virtual time and seeded chance. A run depends on its seed alone. */
public final class Simulator {
    private static final int MAX_EVENTS_AT_ONE_INSTANT = 1_000_000;

    private record Event(long atNs, long order, Runnable action) {}

    public final long seed;
    public final SplittableRandom random;
    private final PriorityQueue<Event> events =
            new PriorityQueue<>(Comparator.comparingLong(Event::atNs).thenComparingLong(Event::order));
    private long nowNs = 1_000_000_000;
    private long order;
    private int eventsAtThisInstant;

    public Simulator(long seed) {
        this.seed = seed;
        this.random = new SplittableRandom(seed);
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

    public void at(long atNs, Runnable action) {
        events.add(new Event(Math.max(atNs, nowNs), order++, action));
    }

    public void after(long delayNs, Runnable action) {
        at(nowNs + delayNs, action);
    }

    public void run(long durationNs) {
        long endNs = nowNs + durationNs;
        while (step(endNs)) {
            // each step is one event
        }
        nowNs = endNs;
    }

    /** Runs until the condition holds, and returns how long that took. Fails if it takes longer than the limit. */
    public long runUntil(String what, long limitNs, BooleanSupplier condition) {
        long startNs = nowNs;
        while (!condition.getAsBoolean()) {
            if (!step(startNs + limitNs)) {
                throw new AssertionError(what + ": not within " + Duration.ofNanos(limitNs) + ", seed " + seed);
            }
        }
        return nowNs - startNs;
    }

    private boolean step(long endNs) {
        if (events.isEmpty() || events.peek().atNs() > endNs) {
            return false;
        }
        Event event = events.remove();
        eventsAtThisInstant = event.atNs() == nowNs ? eventsAtThisInstant + 1 : 0;
        if (eventsAtThisInstant > MAX_EVENTS_AT_ONE_INSTANT) {
            throw new AssertionError("something spins while time stands still, seed " + seed);
        }
        nowNs = event.atNs();
        event.action().run();
        return true;
    }
}
