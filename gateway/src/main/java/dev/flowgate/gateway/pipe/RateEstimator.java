package dev.flowgate.gateway.pipe;

/** Counts the bytes of one direction of one pipe, and estimates their recent rate. Confined to the pipe's loop. */
final class RateEstimator {
    private static final long INTERVAL_NS = 1_000_000_000;

    /** After this long without a byte, the rate is reported as 0 instead of as a slowly falling average. */
    private static final long IDLE_NS = 2 * INTERVAL_NS;

    private long bytes;
    private boolean moved;
    private long lastMovedNs;
    private long intervalStartBytes;
    private long intervalStartNs;
    private long lastIntervalBytesPerSecond = -1;

    RateEstimator(long nowNs) {
        intervalStartNs = nowNs;
        lastMovedNs = nowNs;
    }

    void add(int size) {
        bytes += size;
        moved = true;
    }

    void onTime(long nowNs) {
        if (moved) {
            moved = false;
            lastMovedNs = nowNs;
        }
        if (nowNs - intervalStartNs >= INTERVAL_NS) {
            lastIntervalBytesPerSecond = bytesPerSecond(nowNs);
            intervalStartBytes = bytes;
            intervalStartNs = nowNs;
        }
    }

    long bytes() {
        return bytes;
    }

    long lastMovedNs() {
        return lastMovedNs;
    }

    long bytesPerSecond(long nowNs) {
        if (!moved && nowNs - lastMovedNs >= IDLE_NS) {
            return 0;
        }
        long elapsedNs = nowNs - intervalStartNs;
        if (elapsedNs < INTERVAL_NS && lastIntervalBytesPerSecond >= 0) {
            return lastIntervalBytesPerSecond;
        }
        return (long) ((double) (bytes - intervalStartBytes) * INTERVAL_NS / (double) Math.max(elapsedNs, INTERVAL_NS));
    }
}
