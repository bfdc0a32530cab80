package dev.flowgate.transport.internal.memory;

import dev.flowgate.transport.support.quota.PeerShare;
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
        return PeerShare.ownWeight(isShared());
    }

    /** The total use, with this view's own use weighted by {@link #ownWeight}. */
    long weightedUse() {
        return PeerShare.countedUse(total.get(), own.get(), isShared());
    }

    /** Whether the weighted use is above that fraction of the limit. */
    boolean isOver(double fraction) {
        return (double) weightedUse() > fraction * (double) limit;
    }

    /** How much this view would have to release to get down to that fraction of the limit. */
    long excessOver(double fraction) {
        return Math.max(0, weightedUse() - (long) (fraction * (double) limit)) / ownWeight();
    }

    void add(long amount) {
        if (amount != 0) {
            total.addAndGet(amount);
            own.addAndGet(amount);
        }
    }

    /** Adds the amount, if it fits within that fraction of the limit. */
    boolean tryAdd(long amount, double fraction) {
        if (amount == 0) {
            return true;
        }
        long ownBefore = own.get();
        if ((double) PeerShare.countedUse(total.addAndGet(amount), ownBefore, isShared()) > fraction * (double) limit) {
            total.addAndGet(-amount);
            return false;
        }
        own.addAndGet(amount);
        return true;
    }

    private boolean isShared() {
        return isPeerView && severalPeers.get();
    }
}
