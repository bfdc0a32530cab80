package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.flows.Flows;
import dev.flowgate.transport.internal.wire.Datagram;
import org.jspecify.annotations.Nullable;

/** How well a link is doing, for any thread to see, and whether its time has come. */
final class Standing {
    private static final long LAST_NUMBER = Datagram.MAX_NUMBER - (1 << 20);

    private final Liveness liveness;
    private final Directory directory;
    private final Flows flows;
    private final Outbox outbox;
    private volatile Health health = Health.WORKING;
    private volatile boolean trusted = true;

    Standing(Liveness liveness, Directory directory, Flows flows, Outbox outbox) {
        this.liveness = liveness;
        this.directory = directory;
        this.flows = flows;
        this.outbox = outbox;
    }

    /** Any thread. */
    Health health() {
        return health;
    }

    /** Any thread. */
    boolean isTrusted() {
        return trusted;
    }

    /** Any thread. */
    boolean isClosed() {
        return health == Health.CLOSED;
    }

    void doubt(long giveUpNs) {
        liveness.doubt(giveUpNs);
        trusted = false;
    }

    /** Why the link must end now, if it must. */
    @Nullable
    Ending dueEnding(long nowNs, long probeTimeoutNs) {
        if (liveness.isReplaced(nowNs)) {
            return Ending.PEER_RESTARTED;
        }
        if (liveness.isTimedOut(nowNs, probeTimeoutNs, directory.usable() != null || flows.count() > 0)) {
            return Ending.TIMED_OUT;
        }
        if (outbox.nextNumber() > LAST_NUMBER) {
            return Ending.WORN_OUT;
        }
        boolean nobodyToAsk = flows.isDraining() && flows.count() == 0 && health != Health.WORKING;
        return flows.isDrained() || nobodyToAsk ? Ending.DRAINED : null;
    }

    /** Judges a link that is not closed, and returns whether its health has changed. Only a change is written. */
    boolean update(long nowNs, long probeTimeoutNs) {
        Health newHealth = liveness.health(nowNs, probeTimeoutNs);
        boolean changed = newHealth != health;
        if (changed) {
            health = newHealth;
        }
        boolean flawless = newHealth == Health.WORKING && !liveness.isDoubted();
        if (trusted != flawless) {
            trusted = flawless;
        }
        return changed;
    }

    void close() {
        health = Health.CLOSED;
        trusted = false;
    }
}
