package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.peer.Peer;
import java.time.Duration;

/** How much a peer needs another link or path. That limits how far redials and path searches back off. */
enum Urgency {
    /** No link works, and flows are open or waiting. */
    FLOWS_WAITING,
    /** No link works, or flows wait although one does. The peer cannot ask to be dialled. */
    NO_LINK,
    /** Fewer links work than the peer has instances. */
    MISSING_INSTANCE,
    /** Enough links work. */
    SPARE;

    private static final long FLOWS_WAITING_NS = 3 * SECOND / 2;
    private static final long NO_LINK_NS = 10 * SECOND;
    private static final long SPARE_NS = 300 * SECOND;

    /** The longest time from one try to the next. */
    long maxIntervalNs(Peer peer) {
        Duration keepAlive = peer.keepAlive();
        return switch (this) {
            case FLOWS_WAITING -> FLOWS_WAITING_NS;
            case NO_LINK -> NO_LINK_NS;
            case MISSING_INSTANCE ->
                Math.min(SPARE_NS, Math.max(NO_LINK_NS, keepAlive == null ? 0 : keepAlive.toNanos()));
            case SPARE -> SPARE_NS;
        };
    }
}
