package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/** Tells the peer the interval that this side wants between ACKs, whenever that has changed. */
public final class AckFrequencyRequests {
    private Frame.AckFrequency latest = new Frame.AckFrequency(0, 0);
    private boolean pending;

    public void request(long intervalNs) {
        if (intervalNs / MICROSECOND != latest.intervalUs()) {
            latest = new Frame.AckFrequency(latest.version() + 1, intervalNs / MICROSECOND);
            pending = true;
        }
    }

    public boolean hasFrames() {
        return pending;
    }

    public void fill(PacketBuilder packet) {
        pending = pending && !packet.add(latest);
    }

    void retransmit(Frame.AckFrequency lost) {
        pending |= lost.equals(latest);
    }
}
