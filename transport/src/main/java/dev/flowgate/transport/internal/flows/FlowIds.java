package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;

/**
 * Numbers flows, and bounds how many are open. The side that dialled gives its flows even ids and the other side odd
 * ones, both in order. Each side raises the other's limit by one for every flow of the other's that has ended.
 */
final class FlowIds {
    private final int ownParity;
    private final int maxIncoming;
    /** The serial numbers, which are half the ids, of the peer's flows that have been heard of. */
    private final RangeSet seen = new RangeSet();

    private long opened;
    private long mayOpen;
    private long incomingLimit;
    private long announcedLimit;
    private boolean announcementLost;

    FlowIds(boolean dialled, int maxIncoming, long mayOpen) {
        this.ownParity = dialled ? 0 : 1;
        this.maxIncoming = maxIncoming;
        this.mayOpen = mayOpen;
        incomingLimit = maxIncoming;
        announcedLimit = maxIncoming;
    }

    boolean canOpen() {
        return opened < mayOpen;
    }

    long opened() {
        return opened;
    }

    /** Whether each of the peer's first that many flows has been heard of. */
    boolean hasSeen(long count) {
        return seen.nextAbsent(0) >= count;
    }

    long next() {
        return 2 * opened++ + ownParity;
    }

    long peersId(long serial) {
        return 2 * serial + 1 - ownParity;
    }

    long heapBytes() {
        return seen.heapBytes();
    }

    boolean isOwn(long id) {
        return id % 2 == ownParity;
    }

    /** Tells a new flow of the peer's from one that has ended, given an id that no open flow has. */
    boolean isNew(long id) throws ProtocolViolation {
        long serial = id / 2;
        if (isOwn(id)) {
            if (serial >= opened) {
                throw new ProtocolViolation("a frame names a flow that was never opened");
            }
            return false;
        }
        if (serial >= announcedLimit) {
            throw new ProtocolViolation("a flow was opened past the limit");
        }
        boolean isNew = !seen.contains(serial);
        seen.add(serial, serial + 1);
        return isNew;
    }

    void onEnded(long id) {
        if (!isOwn(id)) {
            incomingLimit++;
        }
    }

    void onLimit(Frame.FlowLimit limit) {
        mayOpen = Math.max(mayOpen, limit.flows());
    }

    void onLost(Frame.FlowLimit limit) {
        announcementLost |= limit.flows() == announcedLimit;
    }

    /** The limit is announced in steps, and after every change once the peer has little of it left. */
    boolean hasFrames() {
        if (incomingLimit == announcedLimit) {
            return announcementLost;
        }
        long used = seen.isEmpty() ? 0 : seen.last().end();
        return announcementLost
                || incomingLimit - announcedLimit > maxIncoming / 8
                || announcedLimit - used <= maxIncoming / 2;
    }

    void fill(PacketBuilder packet) {
        if (hasFrames() && packet.add(new Frame.FlowLimit(incomingLimit))) {
            announcedLimit = incomingLimit;
            announcementLost = false;
        }
    }
}
