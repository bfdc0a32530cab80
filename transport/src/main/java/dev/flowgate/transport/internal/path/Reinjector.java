package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.path.PathHealth.State;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.recovery.SentPacket;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;
import java.util.function.Consumer;

/**
 * Has what is in flight on one path sent on another too, where that gets it to the peer sooner. MPTCP calls this
 * reinjection. The packets stay in flight, so whichever copy is acknowledged first settles the data.
 */
final class Reinjector {
    /** A smaller gain is not worth a copy. */
    private static final long MIN_GAIN_NS = 25 * MILLISECOND;

    /** Copies are queued in small steps, so that they stop when there is new data. */
    private static final int MAX_COPIED_BYTES_PER_CALL = 32 * 1024;

    /** For each path id, the number below which packets have been retransmitted, and below which they have been copied. */
    private final long[] retransmittedBelow = new long[DatagramFormat.MAX_PATHS];

    private final long[] copiedBelow = new long[DatagramFormat.MAX_PATHS];

    /**
     * A path's state has changed. At its first probe timeout, its data goes to an equal path that works. A backup takes it
     * only once the path is overdue. Returns whether the data is moved.
     */
    boolean onStateChanged(PathGroup group, List<PathGroup> all) {
        State state = group.health().state();
        boolean hasEqual = all.stream()
                .anyMatch(other -> other.health().state() == State.WORKING && other.backupEnds() <= group.backupEnds());
        boolean moves = state == State.OVERDUE || state == State.SILENT || (state == State.LATE && hasEqual);
        if (moves) {
            retransmitAll(group);
        }
        return moves;
    }

    void retransmitAll(PathGroup group) {
        Path path = group.active();
        int id = group.id();
        for (SentPacket packet = path.recovery().firstInFlightFrom(retransmittedBelow[id]);
                packet != null;
                packet = path.recovery().firstInFlightFrom(retransmittedBelow[id])) {
            retransmittedBelow[id] = packet.number() + 1;
            path.retransmit(packet);
        }
    }

    /**
     * The quickest path has nothing to send, as at the end of a transfer. It is offered the frames on a slower one that it
     * would deliver first, unless there are so many that it could not keep up.
     */
    void copy(long nowNs, PathGroup slower, PathGroup quickest, Consumer<Frame> copier) {
        Recovery recovery = slower.active().recovery();
        long gainNs = (slower.active().rttNs() - quickest.active().rttNs()) / 2;
        if (gainNs < MIN_GAIN_NS
                || recovery.inFlightBytes()
                        > Time.bytesIn(2 * gainNs, quickest.active().capacityBytesPerSecond())) {
            return;
        }
        int id = slower.id();
        int copiedBytes = 0;
        for (SentPacket packet = recovery.firstInFlightFrom(copiedBelow[id]);
                packet != null && copiedBytes < MAX_COPIED_BYTES_PER_CALL;
                packet = recovery.firstInFlightFrom(copiedBelow[id])) {
            copiedBelow[id] = packet.number() + 1;
            if (nowNs - packet.sentNs() <= gainNs - MIN_GAIN_NS) {
                copiedBytes += packet.bytes();
                packet.frames().forEach(copier);
            }
        }
    }
}
