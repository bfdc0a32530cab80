package dev.flowgate.gateway.pipe;

/** The bytes of one direction of one pipe, and their recent rate. It belongs to the pipe's loop. */
final class RateEstimator {
    private static final long LAP_NS = 1_000_000_000;

    /** After this long without a byte the rate is 0, and not what came before spread ever thinner. */
    private static final long STILL_NS = 2 * LAP_NS;

    private long bytes;
    private boolean moved;
    private long lastMovedNs;
    private long lapStartBytes;
    private long lapStartNs;
    private long lastLapBytesPerSecond = -1;

    RateEstimator(long nowNs) {
        lapStartNs = nowNs;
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
        if (nowNs - lapStartNs >= LAP_NS) {
            lastLapBytesPerSecond = bytesPerSecond(nowNs);
            lapStartBytes = bytes;
            lapStartNs = nowNs;
        }
    }

    long bytes() {
        return bytes;
    }

    long lastMovedNs() {
        return lastMovedNs;
    }

    long bytesPerSecond(long nowNs) {
        if (!moved && nowNs - lastMovedNs >= STILL_NS) {
            return 0;
        }
        long lapNs = nowNs - lapStartNs;
        if (lapNs < LAP_NS && lastLapBytesPerSecond >= 0) {
            return lastLapBytesPerSecond;
        }
        return (long) ((double) (bytes - lapStartBytes) * LAP_NS / (double) Math.max(lapNs, LAP_NS));
    }
}
