package dev.flowgate.gateway.pipe;

import java.util.concurrent.atomic.LongAdder;

/** The counters for one direction of a mapping's pipes, and the rate limiter that they share. Thread-safe. */
public final class TrafficMeter {
    private final SharedRateLimiter rateLimiter = new SharedRateLimiter();
    private final LongAdder bytes = new LongAdder();
    private final LongAdder droppedMessages = new LongAdder();
    private int blockedPipes;

    /** The length of all finished waits, minus the start time of each unfinished one. */
    private long blockedNs;

    public SharedRateLimiter rateLimiter() {
        return rateLimiter;
    }

    public long bytes() {
        return bytes.sum();
    }

    /** How many messages were dropped because of the rate limit. */
    public long droppedMessages() {
        return droppedMessages.sum();
    }

    /** How long inputs were paused by backpressure, summed over the pipes. */
    public synchronized long blockedNs() {
        return blockedNs + blockedPipes * System.nanoTime();
    }

    void count(int size) {
        bytes.add(size);
    }

    void onDropped() {
        droppedMessages.increment();
    }

    synchronized void onBlocked() {
        blockedPipes++;
        blockedNs -= System.nanoTime();
    }

    synchronized void onUnblocked() {
        blockedPipes--;
        blockedNs += System.nanoTime();
    }
}
