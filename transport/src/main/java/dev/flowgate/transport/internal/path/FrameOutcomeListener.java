package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.wire.Frame;

/** Learns from a path what became of the frames that were sent on it. */
public interface FrameOutcomeListener {
    void onAcked(Frame frame);

    /** The frame was lost or may have been, and should be sent again. */
    void retransmit(Frame frame);
}
