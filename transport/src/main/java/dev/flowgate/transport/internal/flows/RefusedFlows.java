package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.base.RangeSet;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/**
 * The peer's flows that were refused for lack of memory, until the peer acknowledges their ABORT. They get no
 * {@link FlowState}: only their serial numbers (id / 2) are kept, in range sets.
 */
final class RefusedFlows {
    private final FlowIds ids;
    private final boolean peerUnderstandsRefuse;
    private final RangeSet unacked = new RangeSet();
    private final RangeSet unsent = new RangeSet();

    RefusedFlows(FlowIds ids, boolean peerUnderstandsRefuse) {
        this.peerUnderstandsRefuse = peerUnderstandsRefuse;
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

    /**
     * Forgets a refused flow, because the peer has acknowledged its ABORT or has sent one itself. Ignores other ids.
     */
    void end(long id) {
        if (contains(id)) {
            unacked.remove(id / 2, id / 2 + 1);
            unsent.remove(id / 2, id / 2 + 1);
            ids.onEnded(id);
        }
    }

    void retransmit(long id) {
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
            if (!packet.add(new Frame.Abort(ids.peerFlowId(serial), Reason.BUSY, peerUnderstandsRefuse))) {
                return;
            }
            unsent.remove(serial, serial + 1);
        }
    }

    private boolean contains(long id) {
        return !ids.isOwn(id) && unacked.contains(id / 2);
    }
}
