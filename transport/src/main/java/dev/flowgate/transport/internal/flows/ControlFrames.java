package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The frames of one flow that are not data. Only the newest of each kind matters, until it is acknowledged. */
final class ControlFrames {
    private final List<Frame.OfFlow> unsent = new ArrayList<>(0);
    private final List<Frame.OfFlow> unacked = new ArrayList<>(0);

    void send(Frame.OfFlow frame) {
        unsent.removeIf(frame.getClass()::isInstance);
        unacked.removeIf(frame.getClass()::isInstance);
        unsent.add(frame);
    }

    /** Sends an abort in place of everything else. */
    void abort(long flow, Reason reason) {
        clear();
        unsent.add(new Frame.Abort(flow, reason));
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

    void resend(Frame.OfFlow frame) {
        if (unacked.remove(frame)) {
            unsent.add(frame);
        }
    }

    /** Whether the peer is not yet known to have the flow's request. */
    boolean isOpening() {
        return open(unsent) != null || open(unacked) != null;
    }

    void resendOpen() {
        Frame.OfFlow open = open(unacked);
        if (open != null) {
            resend(open);
        }
    }

    private static Frame.@Nullable OfFlow open(List<Frame.OfFlow> frames) {
        for (Frame.OfFlow frame : frames) {
            if (frame instanceof Frame.Open) {
                return frame;
            }
        }
        return null;
    }
}
