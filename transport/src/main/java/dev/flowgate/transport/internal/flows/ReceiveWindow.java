package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.ProtocolViolation;

/**
 * The credit of one incoming stream. The window grows while the sender feels cramped and the consumer keeps up,
 * shrinks while the consumer lags, and never passes what the budget can spare.
 */
final class ReceiveWindow {
    /** The credit with which every stream starts, so that a request of some size needs no round trip. */
    static final int FIRST_BYTES = 128 * 1024;

    /** A window of this size is not set aside in the budget. */
    static final int MIN_BYTES = PagedBuffer.PAGE_BYTES;

    /** The least among very many flows, until the reader has shown that it reads by taking the first credit. */
    static final int CROWDED_MIN_BYTES = 4 * 1024;

    static final int MAX_BYTES = 64 << 20;

    private static final int FAST_GROWTH_BELOW_BYTES = 1 << 20;

    private long sizeBytes = FIRST_BYTES;
    private long grantedBytes = FIRST_BYTES;
    private long returnedBytes;
    private boolean cramped;
    private long resizedNs = Time.LONG_AGO;

    /** The offset up to which the peer may send. */
    long limit() {
        return grantedBytes - returnedBytes;
    }

    long grantedBytes() {
        return grantedBytes;
    }

    /** How much memory is set aside for a consumer at that offset. The first and the minimum credit have none. */
    long reservedBytes(long readOffset) {
        long openBytes = limit() - readOffset;
        return grantedBytes > FIRST_BYTES && openBytes > MIN_BYTES ? openBytes : 0;
    }

    void onCramped() {
        cramped = true;
    }

    void onReturn(long totalBytes, long highestOffset) throws ProtocolViolation {
        if (totalBytes > returnedBytes) {
            if (grantedBytes - totalBytes < highestOffset) {
                throw new ProtocolViolation("credit was returned that had been used");
            }
            returnedBytes = totalBytes;
            sizeBytes = CROWDED_MIN_BYTES;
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
        cramped = false;
        long minBytes =
                readOffset > FIRST_BYTES ? MIN_BYTES : Math.max(CROWDED_MIN_BYTES, Math.min(MIN_BYTES, shareBytes));
        sizeBytes = Math.max(minBytes, Math.min(sizeBytes, Math.min(affordableBytes, MAX_BYTES)));
        long moreBytes = readOffset + sizeBytes - limit();
        if (moreBytes < sizeBytes / 4) {
            return false;
        }
        grantedBytes += moreBytes;
        return true;
    }

    private void resize(long nowNs, long unreadBytes) {
        if (cramped && unreadBytes < sizeBytes / 4) {
            sizeBytes *= sizeBytes < FAST_GROWTH_BELOW_BYTES ? 4 : 2;
            resizedNs = nowNs;
        } else if (unreadBytes > sizeBytes / 4 * 3 && sizeBytes > FIRST_BYTES) {
            sizeBytes = Math.max(FIRST_BYTES, sizeBytes / 8 * 7);
            resizedNs = nowNs;
        }
    }
}
