package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One flow's control frames, held until they are acknowledged. A new frame replaces an older one of its type. */
final class ControlFrames {
    private final List<Frame.OfFlow> unsent = new ArrayList<>(0);
    private final List<Frame.OfFlow> unacked = new ArrayList<>(0);

    void send(Frame.OfFlow frame) {
        unsent.removeIf(frame.getClass()::isInstance);
        unacked.removeIf(frame.getClass()::isInstance);
        unsent.add(frame);
    }

    /** Replaces all queued frames with an ABORT. */
    void abort(Frame.Abort abort) {
        clear();
        unsent.add(abort);
    }

    void clear() {
        unsent.clear();
        unacked.clear();
    }

    boolean hasFrames() {
        return !unsent.isEmpty();
    }

    /** Returns whether they all fitted. */
    boolean fill(PacketBuilder packet) {
        while (!unsent.isEmpty() && packet.add(unsent.get(0))) {
            unacked.add(unsent.remove(0));
        }
        return unsent.isEmpty();
    }

    void onAcked(Frame.OfFlow frame) {
        unsent.remove(frame);
        unacked.remove(frame);
    }

    void retransmit(Frame.OfFlow frame) {
        if (unacked.remove(frame)) {
            unsent.add(frame);
        }
    }

    /** Whether the flow's OPEN is still unacknowledged. */
    boolean isOpening() {
        return findOpen(unsent) != null || findOpen(unacked) != null;
    }

    void retransmitOpen() {
        Frame.OfFlow open = findOpen(unacked);
        if (open != null) {
            retransmit(open);
        }
    }

    private static Frame.@Nullable OfFlow findOpen(List<Frame.OfFlow> frames) {
        for (Frame.OfFlow frame : frames) {
            if (frame instanceof Frame.Open) {
                return frame;
            }
        }
        return null;
    }
}
