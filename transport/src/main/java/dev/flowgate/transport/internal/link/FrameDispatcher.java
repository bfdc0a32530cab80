package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.path.PathValidator;
import dev.flowgate.transport.internal.recovery.AckTracker;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.FrameCodec;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.WireReader;
import org.jspecify.annotations.Nullable;

/** Hands each frame of an opened packet to the part of the link that it is for, and notes the packet's arrival. */
final class FrameDispatcher {
    /** Takes what concerns the link as a whole. */
    interface Events {
        void onAck(Frame.Ack ack) throws ProtocolViolation;

        void onService(Frame.Service service) throws ProtocolViolation;

        void onDrain();

        void onClose(Frame.Close close);
    }

    private final PacketReader inbox;
    private final PathSet paths;
    private final AckTracker acks;
    private final FlowMultiplexer flows;
    private final Events link;

    FrameDispatcher(PacketReader inbox, PathSet paths, AckTracker acks, FlowMultiplexer flows, Events link) {
        this.inbox = inbox;
        this.paths = paths;
        this.acks = acks;
        this.flows = flows;
        this.link = link;
    }

    /**
     * Reads the packet that the inbox has just opened.
     *
     * @param path the one that it came on, or null if there was no room for another
     * @return whether it was an ordinary one, which neither tests a path nor closes the link
     */
    boolean dispatch(long nowNs, @Nullable PathValidator path, long number) throws ProtocolViolation {
        WireReader in = inbox.frames();
        boolean elicitsAck = false;
        boolean probing = false;
        boolean ordinary = false;
        for (Frame frame = FrameCodec.read(in); frame != null; frame = FrameCodec.read(in)) {
            elicitsAck |= frame.elicitsAck();
            if (frame instanceof Frame.Close close) {
                link.onClose(close);
                return false;
            } else if (frame instanceof Frame.OfPath ofPath) {
                probing = true;
                if (path != null) {
                    paths.onFrame(path, ofPath);
                }
            } else {
                ordinary = true;
                onFrame(frame, in.position());
            }
        }
        if (probing && ordinary) {
            throw new ProtocolViolation("a packet mixes path frames with others");
        }
        if (ordinary) {
            acks.onPacket(nowNs, number, elicitsAck);
            if (path != null) {
                paths.onUsed(path, number);
            }
        }
        return ordinary;
    }

    private void onFrame(Frame frame, int end) throws ProtocolViolation {
        if (frame instanceof Frame.Ack ack) {
            link.onAck(ack);
        } else if (frame instanceof Frame.Service service) {
            link.onService(service);
        } else {
            flows.onFrame(frame, inbox.plaintext(), end);
            if (frame instanceof Frame.Drain) {
                link.onDrain();
            }
        }
    }
}
