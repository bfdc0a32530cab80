package dev.flowgate.transport.internal.base;

/** Time in the core, which reads no clock: nanoseconds from an origin in the past, passed in by the caller. */
public final class Time {
    public static final long MICROSECOND = 1_000;
    public static final long MILLISECOND = 1_000_000;
    public static final long SECOND = 1_000_000_000;

    /** The deadline of a timer that is not set. */
    public static final long NEVER = Long.MAX_VALUE;

    /**
     * The time of an event that has never happened. Adding a duration to it, or measuring one from it, cannot overflow.
     */
    public static final long LONG_AGO = Long.MIN_VALUE / 4;

    private Time() {}

    /** How many bytes pass in that time at that rate. */
    public static long bytesIn(long durationNs, double bytesPerSecond) {
        return (long) (bytesPerSecond * (double) durationNs / SECOND);
    }

    /** How long that many bytes take at that rate. */
    public static long toSend(long bytes, double bytesPerSecond) {
        return (long) Math.ceil((double) bytes * SECOND / bytesPerSecond);
    }
}
