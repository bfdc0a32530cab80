package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Spreads packets over time, in bursts of a millisecond's worth so that each system call carries several. A burst is
 * sent on credit and paid off before the next.
 */
final class Pacer {
    private static final long BURST_NS = MILLISECOND;

    /** How much unused time is saved up, which makes good a late timer. */
    private static final long SAVINGS_NS = 3 * MILLISECOND;

    /** Together these fit in the smallest socket buffer that is common. */
    private static final int MAX_BURST_BYTES = 64 * 1024;

    private static final int MAX_SAVINGS_BYTES = 256 * 1024;
    private static final int MIN_SAVINGS_DATAGRAMS = 2;

    private double balanceBytes;
    private long updatedNs = Time.LONG_AGO;

    /** How many bytes may leave now. The last datagram may pass this. */
    long allowanceBytes(long nowNs, double bytesPerSecond, int datagramBytes) {
        long maxBytes = Math.max(
                Math.min(MAX_SAVINGS_BYTES, Time.bytesIn(SAVINGS_NS, bytesPerSecond)),
                MIN_SAVINGS_DATAGRAMS * (long) datagramBytes);
        double earnedBytes = (double) (nowNs - updatedNs) * bytesPerSecond / Time.SECOND;
        balanceBytes = Math.min((double) maxBytes, balanceBytes + earnedBytes);
        updatedNs = nowNs;
        return balanceBytes < 0
                ? 0
                : (long) balanceBytes + Math.min(MAX_BURST_BYTES, Time.bytesIn(BURST_NS, bytesPerSecond)) + 1;
    }

    void onSent(int bytes) {
        balanceBytes -= bytes;
    }

    /** When the next burst may start. */
    long nextBurstNs(double bytesPerSecond) {
        return updatedNs + (balanceBytes < 0 ? Time.toSend(1 + (long) -balanceBytes, bytesPerSecond) : 0);
    }
}
