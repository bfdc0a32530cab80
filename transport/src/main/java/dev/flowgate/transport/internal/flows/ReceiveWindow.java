package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.ProtocolViolation;

/**
 * Flow control for one receiving direction. The window grows while the sender reports that it is low on credit and the
 * reader keeps up. It shrinks while the reader lags, and never exceeds what the memory budget allows.
 */
final class ReceiveWindow {
    /** The initial credit of every flow, so that a sizeable request can be sent without waiting a round trip. */
    static final int INITIAL_BYTES = 128 * 1024;

    /** The normal minimum. A window of this size is not reserved in the budget. */
    static final int MIN_BYTES = PagedBuffer.PAGE_BYTES;

    /** The minimum when there are very many flows. It applies until the reader has consumed the initial credit. */
    static final int MANY_FLOWS_MIN_BYTES = 4 * 1024;

    static final int MAX_BYTES = 64 << 20;

    private static final int FAST_GROWTH_BELOW_BYTES = 1 << 20;

    private long sizeBytes = INITIAL_BYTES;
    private long grantedBytes = INITIAL_BYTES;
    private long returnedBytes;
    private boolean senderLowOnCredit;
    private long resizedNs = Time.LONG_AGO;

    /** The offset up to which the peer may send. */
    long limit() {
        return grantedBytes - returnedBytes;
    }

    long grantedBytes() {
        return grantedBytes;
    }

    /** The memory to reserve with the reader at that offset. None is reserved for the initial or the minimum window. */
    long reservedBytes(long readOffset) {
        long openBytes = limit() - readOffset;
        return grantedBytes > INITIAL_BYTES && openBytes > MIN_BYTES ? openBytes : 0;
    }

    void onSenderLowOnCredit() {
        senderLowOnCredit = true;
    }

    void onReturn(long totalBytes, long highestOffset) throws ProtocolViolation {
        if (totalBytes > returnedBytes) {
            if (grantedBytes - totalBytes < highestOffset) {
                throw new ProtocolViolation("credit was returned that had been used");
            }
            returnedBytes = totalBytes;
            sizeBytes = MANY_FLOWS_MIN_BYTES;
        }
    }

    /**
     * Grants more credit once a quarter of the window is used up, or at once if the window has grown.
     *
     * @param unreadBytes what is ready and not yet taken by the consumer
     * @param affordableBytes the largest window that the budget allows
     * @param shareBytes what the budget has for each flow, however full it is
     * @return whether there is new credit to announce
     */
    boolean update(long nowNs, long rttNs, long readOffset, long unreadBytes, long affordableBytes, long shareBytes) {
        if (nowNs - resizedNs >= rttNs) {
            resize(nowNs, unreadBytes);
        }
        senderLowOnCredit = false;
        long minBytes = readOffset > INITIAL_BYTES
                ? MIN_BYTES
                : Math.max(MANY_FLOWS_MIN_BYTES, Math.min(MIN_BYTES, shareBytes));
        sizeBytes = Math.max(minBytes, Math.min(sizeBytes, Math.min(affordableBytes, MAX_BYTES)));
        long moreBytes = readOffset + sizeBytes - limit();
        if (moreBytes < sizeBytes / 4) {
            return false;
        }
        grantedBytes += moreBytes;
        return true;
    }

    private void resize(long nowNs, long unreadBytes) {
        if (senderLowOnCredit && unreadBytes < sizeBytes / 4) {
            sizeBytes *= sizeBytes < FAST_GROWTH_BELOW_BYTES ? 4 : 2;
            resizedNs = nowNs;
        } else if (unreadBytes > sizeBytes / 4 * 3 && sizeBytes > INITIAL_BYTES) {
            sizeBytes = Math.max(INITIAL_BYTES, sizeBytes / 8 * 7);
            resizedNs = nowNs;
        }
    }
}
