package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;

/**
 * Spreads packets over time, in bursts of a millisecond's worth so that each system call carries several. It is a token
 * bucket that a burst may overdraw. The next burst waits until the bucket is back at zero.
 *
 * <p>On a busy host, or under a CPU limit, the thread may wake up much too late. The pacer then sends faster until it
 * has caught up, so that the average rate holds.
 */
final class Pacer {
    private static final long BURST_NS = MILLISECOND;

    /** The bucket holds the tokens of this much time, which covers a timer that is a little late. */
    private static final long BUCKET_NS = 3 * MILLISECOND;

    /** The most time that is caught up on. A container's CPU limit pauses a process for less than this. */
    private static final long MAX_BEHIND_NS = 100 * MILLISECOND;

    /** Enough for a thread that runs only a third of the time. */
    private static final double CATCH_UP_GAIN = 3;

    /** A burst and a full bucket together fit in a socket buffer of 416 KiB, the most that Linux grants by default. */
    private static final int MAX_BURST_BYTES = 64 * 1024;

    private static final int MAX_TOKEN_BYTES = 256 * 1024;
    private static final int MIN_TOKEN_DATAGRAMS = 2;

    private double tokenBytes;

    /** The tokens that the bucket could not hold while packets were waiting for it. */
    private double behindBytes;

    private boolean packetsWait;
    private long updatedNs = Time.LONG_AGO;

    /** How many bytes may be sent now. The last datagram may exceed this. */
    long allowanceBytes(long nowNs, double bytesPerSecond, int datagramBytes) {
        // A thread that is late again before it has caught up wakes too seldom for small bursts.
        double lateBytes = packetsWait && nowNs - updatedNs > BUCKET_NS ? behindBytes : 0;
        double maxBytes = Math.max(
                Math.min(MAX_TOKEN_BYTES, (double) Time.bytesIn(BUCKET_NS, bytesPerSecond) + lateBytes),
                MIN_TOKEN_DATAGRAMS * datagramBytes);
        double earnedBytes = (double) (nowNs - updatedNs) * bytesPerSecond / Time.SECOND;
        double caughtUpBytes = Math.min(behindBytes, (CATCH_UP_GAIN - 1) * earnedBytes);
        tokenBytes += earnedBytes + caughtUpBytes;
        behindBytes -= caughtUpBytes;
        if (packetsWait && tokenBytes > maxBytes) {
            behindBytes =
                    Math.min(behindBytes + tokenBytes - maxBytes, (double) Time.bytesIn(MAX_BEHIND_NS, bytesPerSecond));
        }
        tokenBytes = Math.min(maxBytes, tokenBytes);
        updatedNs = nowNs;
        return tokenBytes < 0
                ? 0
                : (long) tokenBytes + Math.min(MAX_BURST_BYTES, Time.bytesIn(BURST_NS, bytesPerSecond)) + 1;
    }

    void onSent(int bytes) {
        tokenBytes -= bytes;
        packetsWait = true;
    }

    /** Something else holds sending up: the window is full, or there is no data. That time is not caught up on. */
    void onIdle() {
        packetsWait = false;
    }

    /** When the next burst may start. Asking means that packets wait for it. */
    long nextBurstNs(double bytesPerSecond) {
        if (tokenBytes >= 0) {
            return updatedNs;
        }
        packetsWait = true;
        double gain = behindBytes > -tokenBytes ? CATCH_UP_GAIN : 1;
        return updatedNs + Time.toSend(1 + (long) -tokenBytes, gain * bytesPerSecond);
    }
}
