package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;

/**
 * Assigns flow ids and enforces the limits on open flows, like QUIC's MAX_STREAMS. The dialler's flows have even ids
 * and the listener's odd ones, both in order. Each side raises its peer's limit by one whenever a flow of that peer
 * ends.
 */
final class FlowIds {
    private final int ownParity;
    private final int maxIncoming;
    /** The serial numbers (id / 2) of the peer's flows for which a frame has arrived. */
    private final RangeSet seen = new RangeSet();

    private long opened;
    private long outgoingLimit;
    private long incomingLimit;
    private long announcedLimit;
    private boolean announcementLost;

    FlowIds(boolean dialled, int maxIncoming, long outgoingLimit) {
        this.ownParity = dialled ? 0 : 1;
        this.maxIncoming = maxIncoming;
        this.outgoingLimit = outgoingLimit;
        incomingLimit = maxIncoming;
        announcedLimit = maxIncoming;
    }

    boolean canOpen() {
        return opened < outgoingLimit;
    }

    long opened() {
        return opened;
    }

    /** Whether a frame has arrived for each of the peer's first {@code count} flows. */
    boolean hasSeen(long count) {
        return seen.nextAbsent(0) >= count;
    }

    long next() {
        return 2 * opened++ + ownParity;
    }

    long peerFlowId(long serial) {
        return 2 * serial + 1 - ownParity;
    }

    long heapBytes() {
        return seen.heapBytes();
    }

    boolean isOwn(long id) {
        return id % 2 == ownParity;
    }

    /** For an id that no open flow has: whether the peer is opening a new flow, or the flow has already ended. */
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
        outgoingLimit = Math.max(outgoingLimit, limit.flows());
    }

    void onLost(Frame.FlowLimit limit) {
        announcementLost |= limit.flows() == announcedLimit;
    }

    /** A higher limit is announced in steps of 1/8, or at every change once the peer has at most half of it left. */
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
