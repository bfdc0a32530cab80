package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.wire.Datagram;
import org.jspecify.annotations.Nullable;

/** How well a link is doing, for any thread to see, and whether its time has come. */
final class LinkState {
    private static final long LAST_NUMBER = Datagram.MAX_NUMBER - (1 << 20);

    private final Liveness liveness;
    private final ServiceAdvertisements directory;
    private final FlowMultiplexer flows;
    private final PacketWriter outbox;
    private volatile LinkHealth health = LinkHealth.WORKING;
    private volatile boolean trusted = true;

    LinkState(Liveness liveness, ServiceAdvertisements directory, FlowMultiplexer flows, PacketWriter outbox) {
        this.liveness = liveness;
        this.directory = directory;
        this.flows = flows;
        this.outbox = outbox;
    }

    /** Any thread. */
    LinkHealth health() {
        return health;
    }

    /** Any thread. */
    boolean isTrusted() {
        return trusted;
    }

    /** Any thread. */
    boolean isClosed() {
        return health == LinkHealth.CLOSED;
    }

    void doubt(long giveUpNs) {
        liveness.doubt(giveUpNs);
        trusted = false;
    }

    /** Why the link must end now, if it must. */
    @Nullable
    CloseReason dueEnding(long nowNs, long probeTimeoutNs) {
        if (liveness.isReplaced(nowNs)) {
            return CloseReason.PEER_RESTARTED;
        }
        if (liveness.isTimedOut(nowNs, probeTimeoutNs, directory.usable() != null || flows.count() > 0)) {
            return CloseReason.TIMED_OUT;
        }
        if (outbox.nextNumber() > LAST_NUMBER) {
            return CloseReason.WORN_OUT;
        }
        boolean nobodyToAsk = flows.isDraining() && flows.count() == 0 && health != LinkHealth.WORKING;
        return flows.isDrained() || nobodyToAsk ? CloseReason.DRAINED : null;
    }

    /** Judges a link that is not closed, and returns whether its health has changed. Only a change is written. */
    boolean update(long nowNs, long probeTimeoutNs) {
        LinkHealth newHealth = liveness.health(nowNs, probeTimeoutNs);
        boolean changed = newHealth != health;
        if (changed) {
            health = newHealth;
        }
        boolean flawless = newHealth == LinkHealth.WORKING && !liveness.isDoubted();
        if (trusted != flawless) {
            trusted = flawless;
        }
        return changed;
    }

    void close() {
        health = LinkHealth.CLOSED;
        trusted = false;
    }
}
