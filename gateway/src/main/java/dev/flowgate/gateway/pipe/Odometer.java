package dev.flowgate.gateway.pipe;

/** The bytes of one direction of one pipe, and their recent rate. It belongs to the pipe's loop. */
final class Odometer {
    private static final long LAP_NS = 1_000_000_000;

    private long bytes;
    private long lapStartBytes;
    private long lapStartNs;
    private long lastLapBytesPerSecond = -1;

    Odometer(long nowNs) {
        lapStartNs = nowNs;
    }

    void add(int size) {
        bytes += size;
    }

    void onTime(long nowNs) {
        if (nowNs - lapStartNs >= LAP_NS) {
            lastLapBytesPerSecond = bytesPerSecond(nowNs);
            lapStartBytes = bytes;
            lapStartNs = nowNs;
        }
    }

    long bytes() {
        return bytes;
    }

    long bytesPerSecond(long nowNs) {
        long lapNs = nowNs - lapStartNs;
        if (lapNs < LAP_NS && lastLapBytesPerSecond >= 0) {
            return lastLapBytesPerSecond;
        }
        return (long) ((double) (bytes - lapStartBytes) * LAP_NS / (double) Math.max(lapNs, LAP_NS));
    }
}
