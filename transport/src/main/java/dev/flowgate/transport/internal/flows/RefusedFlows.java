package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/**
 * The peer's flows for which the budget had no room, until the peer has acknowledged their ABORT. They have no state of
 * their own: each is a serial number, which is half its id, in a set of ranges.
 */
final class RefusedFlows {
    private final FlowIds ids;
    private final RangeSet unacked = new RangeSet();
    private final RangeSet unsent = new RangeSet();

    RefusedFlows(FlowIds ids) {
        this.ids = ids;
    }

    boolean isEmpty() {
        return unacked.isEmpty();
    }

    long heapBytes() {
        return unacked.heapBytes() + unsent.heapBytes();
    }

    void add(long id) {
        unacked.add(id / 2, id / 2 + 1);
        unsent.add(id / 2, id / 2 + 1);
    }

    /** Ends the flow if it is one of these: the peer has acknowledged its ABORT, or has sent one itself. */
    void end(long id) {
        if (contains(id)) {
            unacked.remove(id / 2, id / 2 + 1);
            unsent.remove(id / 2, id / 2 + 1);
            ids.onEnded(id);
        }
    }

    void resend(long id) {
        if (contains(id)) {
            unsent.add(id / 2, id / 2 + 1);
        }
    }

    boolean hasFrames() {
        return !unsent.isEmpty();
    }

    void fill(PacketBuilder packet) {
        while (hasFrames()) {
            long serial = unsent.first().start();
            if (!packet.add(new Frame.Abort(ids.peersId(serial), Reason.BUSY))) {
                return;
            }
            unsent.remove(serial, serial + 1);
        }
    }

    private boolean contains(long id) {
        return !ids.isOwn(id) && unacked.contains(id / 2);
    }
}
