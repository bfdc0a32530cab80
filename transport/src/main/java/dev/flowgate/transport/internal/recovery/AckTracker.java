package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Records which packets have arrived, and decides when to send an ACK and which ranges it has. */
public final class AckTracker {
    /** The longest that a packet waits for its acknowledgement. */
    static final long MAX_DELAY_NS = 5 * MILLISECOND;

    /** Each arrival is reported this often, so that the loss of acknowledgements does not look like loss of data. */
    private static final int REPEATS = 16;

    private static final int MIN_RANGES = 4;
    private static final int URGENT_GAPS = 16;
    private static final int URGENT_PACKETS = 128;
    private static final int BUSY_PACKETS = 32;

    private final long originNs;
    private final RangeSet received = new RangeSet();
    /** For each of the last acknowledgements, the lowest number that it was the first to report. */
    private final long[] lowestNewlyReported = new long[REPEATS];

    private int ackIndex;
    private long highest = -1;
    private long highestEliciting = -1;
    private long highestElicitingNs;
    private int waitingPackets;
    private int waitingGaps;
    private int lastAckPackets;
    private long waitingSinceNs;
    private long lastAckNs = Time.LONG_AGO;

    public AckTracker(long nowNs) {
        originNs = nowNs;
        highestElicitingNs = nowNs;
        Arrays.fill(lowestNewlyReported, Long.MAX_VALUE);
    }

    public void onPacket(long nowNs, long number, boolean elicitsAck) {
        received.add(number, number + 1);
        received.keepHighest(2 * Frame.Ack.MAX_RANGES);
        boolean inOrder = number == highest + 1;
        highest = Math.max(highest, number);
        if (!elicitsAck) {
            return;
        }
        lowestNewlyReported[ackIndex] = Math.min(lowestNewlyReported[ackIndex], number);
        if (number > highestEliciting) {
            highestEliciting = number;
            highestElicitingNs = nowNs;
        }
        if (waitingPackets++ == 0) {
            waitingSinceNs = nowNs;
        }
        if (!inOrder) {
            waitingGaps++;
        }
    }

    /** Whether ack-eliciting packets have arrived since the last ACK. Any packet that is sent then carries one. */
    public boolean hasUnacked() {
        return waitingPackets > 0;
    }

    /** Whether so many packets or gaps are unacknowledged that the ACK should not wait for the end of a read batch. */
    public boolean isUrgent() {
        return waitingGaps >= URGENT_GAPS || waitingPackets >= URGENT_PACKETS;
    }

    /**
     * When an ACK must be sent even if there is no data to go with it. For a single packet it is delayed, in the hope of
     * a reply. More packets, or a gap, are acknowledged at once, but ACKs stay an eighth of a round trip apart, or a
     * millisecond if that is shorter. At high packet rates they stay a millisecond apart, however short the round trip.
     */
    public long deadlineNs(long rttNs) {
        if (!hasUnacked()) {
            return Time.NEVER;
        }
        if (isUrgent()) {
            return waitingSinceNs;
        }
        if (waitingPackets == 1 && waitingGaps == 0) {
            return waitingSinceNs + MAX_DELAY_NS;
        }
        return lastAckNs + (lastAckPackets >= BUSY_PACKETS ? MILLISECOND : Math.min(MILLISECOND, rttNs / 8));
    }

    /** Makes the next ACK. Call it only if {@link #hasUnacked}. */
    public Frame.Ack take(long nowNs) {
        long lowest = Long.MAX_VALUE;
        for (long number : lowestNewlyReported) {
            lowest = Math.min(lowest, number);
        }
        List<Frame.Ack.Range> ranges = new ArrayList<>();
        ranges.add(new Frame.Ack.Range(received.last().start(), received.last().end()));
        for (RangeSet.Range range : received.belowLast()) {
            if (ranges.size() == Frame.Ack.MAX_RANGES || (range.end() <= lowest && ranges.size() >= MIN_RANGES)) {
                break;
            }
            ranges.add(new Frame.Ack.Range(range.start(), range.end()));
        }
        ackIndex = (ackIndex + 1) % REPEATS;
        lowestNewlyReported[ackIndex] = Long.MAX_VALUE;
        lastAckPackets = waitingPackets;
        waitingPackets = 0;
        waitingGaps = 0;
        lastAckNs = nowNs;
        return new Frame.Ack(
                (nowNs - highestElicitingNs) / MICROSECOND, (highestElicitingNs - originNs) / MICROSECOND, ranges);
    }
}
