package dev.flowgate.transport.internal.io;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import io.netty.channel.unix.Errors;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** The destinations toward which one socket's segmentation offload has lately failed. Any thread. */
final class GsoFailures {
    /** The pause ends, because the cause may be temporary: a route over one interface, or an outdated path MTU. */
    static final long PAUSE_NS = 10 * SECOND;

    /** Beyond this the oldest is forgotten, which costs it one more failed batch. */
    static final int MAX_DESTINATIONS = 1024;

    /**
     * How Linux refuses to segment: EIO (5) for a device without checksum offload or a route with IPsec, and EINVAL (22)
     * or EMSGSIZE (90) for a segment that is larger than the route's MTU.
     */
    private static final Set<Integer> ERRNOS = Set.of(5, 22, 90);

    /** In the order in which the pauses end. */
    private final Map<InetSocketAddress, Long> pausedUntilNs = new LinkedHashMap<>();

    /** Lets {@link #isPaused} skip the lock while no pause is active. */
    private volatile long lastPauseEndsNs = Long.MIN_VALUE;

    /** Whether the datagrams of a batch that failed with this error might pass one by one. */
    static boolean isAboutGso(Throwable error) {
        return error instanceof Errors.NativeIoException failure && ERRNOS.contains(-failure.expectedErr());
    }

    boolean isPaused(InetSocketAddress destination, long nowNs) {
        if (nowNs >= lastPauseEndsNs) {
            return false;
        }
        synchronized (this) {
            return nowNs < pausedUntilNs.getOrDefault(destination, Long.MIN_VALUE);
        }
    }

    synchronized void pause(InetSocketAddress destination, long nowNs) {
        pausedUntilNs.remove(destination);
        if (pausedUntilNs.size() == MAX_DESTINATIONS) {
            pausedUntilNs.remove(pausedUntilNs.keySet().iterator().next());
        }
        pausedUntilNs.put(destination, nowNs + PAUSE_NS);
        lastPauseEndsNs = nowNs + PAUSE_NS;
    }
}
