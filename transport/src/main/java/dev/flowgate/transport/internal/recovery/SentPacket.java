package dev.flowgate.transport.internal.recovery;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;

/**
 * A packet that is neither acknowledged nor declared lost.
 *
 * @param frames its ack-eliciting frames
 * @param isMtuProbe whether it is larger than the path is known to carry, so that its loss is no sign of congestion
 */
public record SentPacket(
        long number,
        int bytes,
        long sentNs,
        List<Frame> frames,
        boolean isMtuProbe,
        long inFlightBytes,
        boolean isAppLimited,
        long deliveredBytes,
        long deliveredNs,
        long deliveredSentNs)
        implements PacketView {}
