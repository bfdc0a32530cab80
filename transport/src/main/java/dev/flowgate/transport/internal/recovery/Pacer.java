package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Spreads packets over time, in bursts of a millisecond's worth so that each system call carries several. It is a token
 * bucket that a burst may overdraw. The next burst waits until the bucket is back at zero.
 */
final class Pacer {
    private static final long BURST_NS = MILLISECOND;

    /** The bucket holds the tokens of this much time, so that the rate holds when a timer fires late. */
    private static final long CATCH_UP_NS = 3 * MILLISECOND;

    /** A burst and a full bucket together fit in a socket buffer of 416 KiB, the most that Linux grants by default. */
    private static final int MAX_BURST_BYTES = 64 * 1024;

    private static final int MAX_TOKEN_BYTES = 256 * 1024;
    private static final int MIN_TOKEN_DATAGRAMS = 2;

    private double tokenBytes;
    private long updatedNs = Time.LONG_AGO;

    /** How many bytes may be sent now. The last datagram may exceed this. */
    long allowanceBytes(long nowNs, double bytesPerSecond, int datagramBytes) {
        long maxBytes = Math.max(
                Math.min(MAX_TOKEN_BYTES, Time.bytesIn(CATCH_UP_NS, bytesPerSecond)),
                MIN_TOKEN_DATAGRAMS * (long) datagramBytes);
        double newTokenBytes = (double) (nowNs - updatedNs) * bytesPerSecond / Time.SECOND;
        tokenBytes = Math.min((double) maxBytes, tokenBytes + newTokenBytes);
        updatedNs = nowNs;
        return tokenBytes < 0
                ? 0
                : (long) tokenBytes + Math.min(MAX_BURST_BYTES, Time.bytesIn(BURST_NS, bytesPerSecond)) + 1;
    }

    void onSent(int bytes) {
        tokenBytes -= bytes;
    }

    /** When the next burst may start. */
    long nextBurstNs(double bytesPerSecond) {
        return updatedNs + (tokenBytes < 0 ? Time.toSend(1 + (long) -tokenBytes, bytesPerSecond) : 0);
    }
}
