package dev.flowgate.transport.internal.recovery;

import dev.flowgate.transport.internal.wire.Frame;
import org.jspecify.annotations.Nullable;

/**
 * Measures the loss of the packets that a path sends, for status. Loss detection follows only those that ask for an
 * acknowledgement, and the side that downloads sends few of them. So the gaps in an ACK that covers mostly others count too.
 */
final class SentLoss {
    private static final int SAMPLE_PACKETS = 32;

    /** The newest gaps may be reordering. */
    private static final int UNSETTLED_PACKETS = 8;

    private final LossMeter meter = new LossMeter();
    private long previousLargest;
    private long sampledEnd;
    private int ackedByThisAck;
    private int outcomes;
    private int losses;

    /** A packet in flight was acknowledged or declared lost. */
    void onOutcome(long nowNs, boolean lost) {
        losses += lost ? 1 : 0;
        ackedByThisAck += lost ? 0 : 1;
        if (++outcomes == 4 * SAMPLE_PACKETS) {
            meter.add(nowNs, outcomes, losses);
            outcomes = 0;
            losses = 0;
        }
    }

    /** Call it after the outcomes of that ACK. */
    void onAck(long nowNs, Frame.Ack ack) {
        long covered = ack.largest() - previousLargest;
        boolean mostlyOthers = covered >= SAMPLE_PACKETS && 8L * ackedByThisAck <= covered;
        previousLargest = Math.max(previousLargest, ack.largest());
        ackedByThisAck = 0;
        if (mostlyOthers) {
            sampleGaps(nowNs, ack, covered);
        }
    }

    private void sampleGaps(long nowNs, Frame.Ack ack, long covered) {
        long end = ack.largest() + 1 - UNSETTLED_PACKETS;
        // The packet before the lowest range was lost too, or the range would include it.
        long lowest = ack.ranges().get(ack.ranges().size() - 1).start() - 1;
        long start = Math.max(Math.max(sampledEnd, end - covered), lowest);
        long arrived = 0;
        for (Frame.Ack.Range range : ack.ranges()) {
            arrived += Math.max(0, Math.min(range.end(), end) - Math.max(range.start(), start));
        }
        if (start < end && sampledEnd > 0) { // the first sample includes lost MTU probes
            meter.add(nowNs, end - start, end - start - arrived);
        }
        sampledEnd = end;
    }

    /** From 0 to 1, or null if it is unknown. */
    @Nullable
    Double rate(long nowNs) {
        return meter.rate(nowNs);
    }
}
