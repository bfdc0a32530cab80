package dev.flowgate.transport.support.log;

import java.util.HashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Predicate;

/**
 * Allows one log line per key in each interval, and counts the lines that it suppresses. It reads no clock and writes
 * no line itself. Thread-safe.
 *
 * @param <K> identifies the lines that share a limit. Each key is kept until it is {@linkplain #forget forgotten}, so
 *     keys must come from a bounded set, and never from the network.
 */
public final class LogLimiter<K> {
    private static final class Interval {
        private final long startNs;
        private long suppressed;

        Interval(long startNs) {
            this.startNs = startNs;
        }
    }

    private final Map<K, Interval> intervals = new HashMap<>();

    /** Makes a limiter that has seen no line. */
    public LogLimiter() {}

    /**
     * Decides whether a line may be logged now.
     *
     * @param intervalNs the least time between two lines with this key
     * @return empty if the line must be suppressed; otherwise how many were suppressed since the key's last line
     */
    public synchronized OptionalLong tryLog(K key, long nowNs, long intervalNs) {
        Interval current = intervals.get(key);
        if (current != null && nowNs - current.startNs < intervalNs) {
            current.suppressed++;
            return OptionalLong.empty();
        }
        intervals.put(key, new Interval(nowNs));
        return OptionalLong.of(current == null ? 0 : current.suppressed);
    }

    /** Drops the state of the matching keys, such as those of a peer that was removed. */
    public synchronized void forget(Predicate<? super K> keys) {
        intervals.keySet().removeIf(keys);
    }
}
