package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Picks the link for a new flow. Of the links that offer the service, it takes one that supports the spec, is
 * responsive and has the fewest flows, in that order of importance. Equals take turns. Any thread.
 */
public final class LinkSelector {
    /** Destinations are hashed onto this many counters, so that one service's flows do not skip another's turns. */
    private static final int TURN_COUNTERS = 1024;

    /**
     * Where a flow is to go.
     *
     * @param peer the one peer to use, or null for any
     */
    public record Destination(String service, @Nullable String peer) {}

    private final Supplier<List<Link>> links;
    private final AtomicIntegerArray turns = new AtomicIntegerArray(TURN_COUNTERS);

    public LinkSelector(Supplier<List<Link>> links) {
        this.links = links;
    }

    /** The link whose turn it is. The turn moves on. */
    public @Nullable Link select(Destination destination, FlowSpec spec) {
        return pick(destination, spec, 1);
    }

    /** The link that {@link #select} would give for a stream. */
    public @Nullable Link peek(Destination destination) {
        return pick(destination, FlowSpec.stream(), 0);
    }

    /** Whether a working link, not a silent one, offers the service. */
    public boolean hasWorkingLink(Destination destination) {
        return links.get().stream().anyMatch(link -> offers(link, destination) && link.health() == LinkHealth.WORKING);
    }

    /** Whether any link could take a flow, if it offered the service. */
    public boolean hasLinkTo(@Nullable String peer) {
        return links.get().stream().anyMatch(link -> isUsable(link, peer));
    }

    private @Nullable Link pick(Destination destination, FlowSpec spec, int turnsTaken) {
        List<Link> best = new ArrayList<>(1);
        long bestCost = Long.MAX_VALUE;
        for (Link link : links.get()) {
            if (offers(link, destination)) {
                long cost =
                        link.flowCount() + (link.isResponsive() ? 0 : 1L << 32) + (link.supports(spec) ? 0 : 1L << 33);
                if (cost < bestCost) {
                    best.clear();
                    bestCost = cost;
                }
                if (cost == bestCost) {
                    best.add(link);
                }
            }
        }
        if (best.size() < 2) {
            return best.isEmpty() ? null : best.get(0);
        }
        int turn = turns.getAndAdd(Math.floorMod(destination.hashCode(), TURN_COUNTERS), turnsTaken);
        return best.get(Math.floorMod(turn, best.size()));
    }

    private static boolean offers(Link link, Destination destination) {
        Set<String> services = link.services();
        return isUsable(link, destination.peer()) && services != null && services.contains(destination.service());
    }

    private static boolean isUsable(Link link, @Nullable String peer) {
        LinkHealth health = link.health();
        return (health == LinkHealth.WORKING || health == LinkHealth.SILENT)
                && !link.isDraining()
                && link.services() != null
                && (peer == null || peer.equals(link.peer().name()));
    }
}
