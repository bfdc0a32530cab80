package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Winds a link down without failing a flow. Either side starts it, and then neither opens another. Each says how many
 * it has opened, so that a request which is still on its way is waited for, and says when it has no flow left.
 *
 * <p>A peer that does not know the frame cannot be asked. Its link is over once it has had no flow for a second.
 */
final class LinkDrain {
    private static final int QUIET_TICKS = 2;

    private final FlowIds ids;
    private final boolean mutual;
    private final BooleanSupplier hasFlows;
    private volatile boolean started;
    private Frame.@Nullable Drain said;
    private Frame.@Nullable Drain heard;
    private int quietTicks;

    LinkDrain(FlowIds ids, boolean mutual, BooleanSupplier hasFlows) {
        this.ids = ids;
        this.mutual = mutual;
        this.hasFlows = hasFlows;
    }

    void start() {
        started = true;
    }

    /** Any thread. */
    boolean isStarted() {
        return started;
    }

    /** Whether both sides have seen every flow to its end. */
    boolean isOver() {
        return mutual ? heard != null && heard.idle() && isIdle() : quietTicks >= QUIET_TICKS;
    }

    /** Counts a second in which the link works. */
    void tick() {
        quietTicks = started && !hasFlows.getAsBoolean() ? quietTicks + 1 : 0;
    }

    void onNewFlow() {
        quietTicks = 0;
    }

    void onFrame(Frame.Drain frame) {
        started = true;
        if (heard == null || frame.idle()) {
            heard = frame;
        }
    }

    void onLost(Frame.Drain frame) {
        if (frame.equals(said)) {
            said = null;
        }
    }

    boolean hasFrames() {
        return started && mutual && (said == null || said.idle() != isIdle());
    }

    void fill(PacketBuilder packet) {
        if (hasFrames()) {
            Frame.Drain frame = new Frame.Drain(ids.opened(), isIdle());
            if (packet.add(frame)) {
                said = frame;
            }
        }
    }

    private boolean isIdle() {
        return heard != null && ids.hasSeen(heard.opened()) && !hasFlows.getAsBoolean();
    }
}
