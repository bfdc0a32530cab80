package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

/**
 * Measures the delivery rate between two acknowledgements (§4.1). It uses the times at which the receiver got the
 * packets, not those at which the ACKs came back, so that delays on the way back do not distort it.
 *
 * <p>A link that delivers in bunches holds each packet for a different time. So an interval ends at the packet that was
 * held least among the latest, which is the last of its bunch.
 */
final class DeliveryRateSampler {
    /** The ACKs of one bunch come within this time. */
    private static final long BUNCH_NS = 2 * MILLISECOND;

    /** The state of the transfer when a packet arrived. */
    private record Point(long deliveredBytes, long sentNs, long delayNs) {}

    private Point start = new Point(0, 0, 0);
    private Point bestOfBunch = start;
    private Point bestOfEarlierBunch = start;
    private long bunchEndNs;
    private long sampledNs;

    /** The times are those of the newest packet that was acknowledged. */
    void onAck(long nowNs, long deliveredBytes, long sentNs, long oneWayDelayNs) {
        boolean newBunch = nowNs >= bunchEndNs;
        if (newBunch) {
            bunchEndNs = nowNs + BUNCH_NS;
            bestOfEarlierBunch = bestOfBunch;
        }
        if (newBunch || oneWayDelayNs <= bestOfBunch.delayNs) {
            bestOfBunch = new Point(deliveredBytes, sentNs, oneWayDelayNs);
        }
        if (start.deliveredBytes == 0) {
            start = bestOfBunch;
            sampledNs = nowNs;
        }
    }

    /** Ends an interval and begins the next. The rate never exceeds that of sending (§4.1.1.2.4). */
    double sampleBytesPerSecond(long nowNs) {
        boolean earlierIsBetter = bestOfEarlierBunch.deliveredBytes > start.deliveredBytes
                && bestOfEarlierBunch.sentNs - start.sentNs > (bestOfBunch.sentNs - start.sentNs) / 2
                && bestOfEarlierBunch.delayNs + MILLISECOND < bestOfBunch.delayNs;
        Point end = earlierIsBetter ? bestOfEarlierBunch : bestOfBunch;
        long intervalNs = end.sentNs - start.sentNs + Math.max(0, end.delayNs - start.delayNs);
        // Within one burst that arrives in one bunch, both ends are at the same time.
        intervalNs = Math.max(intervalNs, (nowNs - sampledNs) / 2);
        sampledNs = nowNs;
        long bytes = end.deliveredBytes - start.deliveredBytes;
        start = end;
        return (double) bytes * SECOND / (double) Math.max(1, intervalNs);
    }
}
