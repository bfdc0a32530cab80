package dev.flowgate.gateway.pipe;

import java.util.concurrent.atomic.LongAdder;

/** One direction of many pipes together: what they have moved, how long they were held up, and their rate. Any loop. */
public final class Meter {
    /** What may pass at once. It is short enough for pipes to take fair turns, and long enough for a timer. */
    private static final long SLICE_NS = 10_000_000;

    /** Unused time is saved up for this long, which makes up for timers that fire late. */
    private static final long BURST_NS = 5 * SLICE_NS;

    private static final double BIT_NANOS_PER_BYTE = 8e9;

    private final LongAdder bytes = new LongAdder();
    private final LongAdder droppedMessages = new LongAdder();
    private volatile long bitsPerSecond;
    private boolean booked;
    private long bookedUntilNs;
    private int blockedPipes;

    /** The waits that are over, less the start of each that is not. */
    private long blockedNs;

    /** Sets the rate limit, which is 0 for none. */
    public synchronized void setRate(long newBitsPerSecond) {
        if (newBitsPerSecond != bitsPerSecond) {
            bitsPerSecond = newBitsPerSecond;
            booked = false;
        }
    }

    public long bytes() {
        return bytes.sum();
    }

    /** How many messages the rate limit had no time for. */
    public long droppedMessages() {
        return droppedMessages.sum();
    }

    /** How long inputs were paused for want of room, summed over the pipes. */
    public synchronized long blockedNs() {
        return blockedNs + blockedPipes * System.nanoTime();
    }

    boolean isLimited() {
        return bitsPerSecond > 0;
    }

    int sliceBytes() {
        long rate = bitsPerSecond;
        return rate == 0 ? Integer.MAX_VALUE : (int) Math.max(1, (double) rate * SLICE_NS / BIT_NANOS_PER_BYTE);
    }

    synchronized boolean isBookedUntil(long timeNs) {
        return booked && bookedUntilNs - timeNs > 0;
    }

    /** Books the next free time for that many bytes, and returns how long it is until then. */
    synchronized long book(long nowNs, int size) {
        if (bitsPerSecond == 0) {
            return 0;
        }
        long aheadNs = booked ? Math.max(bookedUntilNs - nowNs, -BURST_NS) : -BURST_NS;
        booked = true;
        bookedUntilNs = nowNs + aheadNs + costNs(size);
        return Math.max(0, aheadNs);
    }

    /** Takes back a booking that will not be used. Clients that give up and try again would pile those up for ever. */
    synchronized void cancel(int size) {
        if (bitsPerSecond > 0) {
            bookedUntilNs -= costNs(size);
        }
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

    private long costNs(int size) {
        return (long) (size * BIT_NANOS_PER_BYTE / (double) bitsPerSecond);
    }
}
