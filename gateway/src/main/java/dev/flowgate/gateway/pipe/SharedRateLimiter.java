package dev.flowgate.gateway.pipe;

/**
 * One rate limit that many pipes share. A pipe reserves transmission time for its bytes, and sends them when that time
 * comes. Thread-safe.
 */
public final class SharedRateLimiter {
    /**
     * The most time that one reservation covers: short enough for pipes to take fair turns, long enough for a timer.
     */
    private static final long SLICE_NS = 10_000_000;

    /** Up to this much unused time may be used later, which makes up for timers that fire late. */
    private static final long BURST_NS = 5 * SLICE_NS;

    private static final double BIT_NANOS_PER_BYTE = 8e9;

    private volatile long bitsPerSecond;
    private boolean hasReservations;
    private long reservedUntilNs;

    /** Sets the limit. A rate of 0 means no limit. */
    public synchronized void setRate(long newBitsPerSecond) {
        if (newBitsPerSecond != bitsPerSecond) {
            bitsPerSecond = newBitsPerSecond;
            hasReservations = false;
        }
    }

    boolean isLimited() {
        return bitsPerSecond > 0;
    }

    /** The most bytes of a stream to reserve time for at once. */
    int sliceBytes() {
        long rate = bitsPerSecond;
        return rate == 0 ? Integer.MAX_VALUE : (int) Math.max(1, (double) rate * SLICE_NS / BIT_NANOS_PER_BYTE);
    }

    synchronized boolean isReservedUntil(long timeNs) {
        return hasReservations && reservedUntilNs - timeNs > 0;
    }

    /** Reserves the next free time for {@code size} bytes, and returns the nanoseconds until it starts. */
    synchronized long reserve(long nowNs, int size) {
        if (bitsPerSecond == 0) {
            return 0;
        }
        long aheadNs = hasReservations ? Math.max(reservedUntilNs - nowNs, -BURST_NS) : -BURST_NS;
        hasReservations = true;
        reservedUntilNs = nowNs + aheadNs + costNs(size);
        return Math.max(0, aheadNs);
    }

    /**
     * Cancels an unused reservation. Otherwise clients that give up and retry would lengthen the wait without bound.
     */
    synchronized void cancel(int size) {
        if (bitsPerSecond > 0) {
            reservedUntilNs -= costNs(size);
        }
    }

    private long costNs(int size) {
        return (long) (size * BIT_NANOS_PER_BYTE / (double) bitsPerSecond);
    }
}
