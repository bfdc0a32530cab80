package dev.flowgate.gateway.web;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * Limits the connections of all HTTP ports together. A new connection is never refused, since it may be a health probe:
 * an older one is closed instead. An HTTP/2 connection counts once for each request in progress. Thread-safe.
 */
final class HttpConnectionLimiter {
    static final int MAX_CONNECTIONS = 64;

    private static final int MIN_CONNECTIONS = 16;
    private static final int DESCRIPTORS_PER_CONNECTION = 8;

    /** The state of one counted connection. */
    static final class Slot {
        private final Runnable evict;
        private int requests;
        private long lastActivity;

        private Slot(Runnable evict) {
            this.evict = evict;
        }
    }

    private final int capacity;

    /** Oldest first. */
    private final List<Slot> slots = new ArrayList<>();

    private long activities;

    HttpConnectionLimiter(int capacity) {
        this.capacity = capacity;
    }

    static HttpConnectionLimiter forThisProcess() {
        return new HttpConnectionLimiter(
                ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
                        ? capacityFor(unix.getMaxFileDescriptorCount())
                        : MAX_CONNECTIONS);
    }

    /** @param maxDescriptors negative if there is no limit */
    static int capacityFor(long maxDescriptors) {
        long share = maxDescriptors < 0 ? MAX_CONNECTIONS : maxDescriptors / DESCRIPTORS_PER_CONNECTION;
        return (int) Math.max(MIN_CONNECTIONS, Math.min(MAX_CONNECTIONS, share));
    }

    /** @param evict closes the connection without blocking */
    synchronized Slot add(Runnable evict) {
        Slot slot = new Slot(evict);
        slots.add(slot);
        update(slot, 0);
        return slot;
    }

    /** Records that a connection has made progress, and how many of its requests are in progress. */
    synchronized void update(Slot slot, int requests) {
        slot.requests = requests;
        slot.lastActivity = ++activities;
        while (slots.stream().mapToInt(each -> Math.max(1, each.requests)).sum() > capacity) {
            Slot evicted = nextToEvict();
            slots.remove(evicted);
            evicted.evict.run();
        }
    }

    synchronized void remove(Slot slot) {
        slots.remove(slot);
    }

    /**
     * The longest idle connection, or else the one whose response has been stalled longest. The newest quarter is
     * spared, because a connection looks idle until its first request has been read.
     */
    private Slot nextToEvict() {
        return slots.subList(0, slots.size() - slots.size() / 4).stream()
                .min(Comparator.comparing((Slot slot) -> slot.requests > 0)
                        .thenComparingLong(slot -> slot.lastActivity))
                .orElseThrow();
    }
}
