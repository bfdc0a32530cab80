package dev.flowgate.transport.internal.memory;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A limited resource that all peers draw on. Any thread.
 *
 * <p>Each peer has {@linkplain #forPeer a view}. While there are several peers, a peer's own use counts twice in its view,
 * so it can take at most half of what the others leave.
 */
final class SharedQuota {
    private final long limit;
    private final AtomicLong total;
    private final AtomicBoolean severalPeers;
    private final boolean isPeerView;
    private final AtomicLong own = new AtomicLong();

    SharedQuota(long limit, AtomicBoolean severalPeers) {
        this(limit, new AtomicLong(), severalPeers, false);
    }

    private SharedQuota(long limit, AtomicLong total, AtomicBoolean severalPeers, boolean isPeerView) {
        this.limit = limit;
        this.total = total;
        this.severalPeers = severalPeers;
        this.isPeerView = isPeerView;
    }

    SharedQuota forPeer() {
        return new SharedQuota(limit, total, severalPeers, true);
    }

    long limit() {
        return limit;
    }

    /** What all peers use together. */
    long total() {
        return total.get();
    }

    /** How many times this view counts its own use. */
    int ownWeight() {
        return isPeerView && severalPeers.get() ? 2 : 1;
    }

    /** The use as this view counts it. */
    long counted() {
        return total.get() + (ownWeight() - 1) * own.get();
    }

    /** Whether this view counts more than that share of the limit. */
    boolean isOver(double share) {
        return (double) counted() > share * (double) limit;
    }

    /** How much this view would have to give back to be within that share of the limit. */
    long excessOver(double share) {
        return Math.max(0, counted() - (long) (share * (double) limit)) / ownWeight();
    }

    void add(long amount) {
        if (amount != 0) {
            total.addAndGet(amount);
            own.addAndGet(amount);
        }
    }

    /** Adds the amount, if that much is left of this share of the limit. */
    boolean tryAdd(long amount, double share) {
        if (amount == 0) {
            return true;
        }
        long ownCountedAgain = (ownWeight() - 1) * own.get();
        if ((double) (total.addAndGet(amount) + ownCountedAgain) > share * (double) limit) {
            total.addAndGet(-amount);
            return false;
        }
        own.addAndGet(amount);
        return true;
    }
}
