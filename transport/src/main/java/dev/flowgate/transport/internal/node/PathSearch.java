package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.peer.PathChoice;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Supplier;

/**
 * Finds paths for a link that this side dialled. While the link is silent it tries one more route each second, each
 * from a new source port: UDP at once, TCP from the second try on. While the link is on TCP it looks for UDP's return.
 */
final class PathSearch {
    private static final long TRY_INTERVAL_NS = SECOND;
    private static final long RETURN_INTERVAL_NS = 2 * SECOND;

    /** Some firewalls pass the first packets of a UDP flow and drop the rest. A path that dies this young is a strike. */
    private static final long SHORT_LIFE_NS = 5 * SECOND;

    private static final int STRIKES_TO_PREFER_TCP = 2;
    private static final int MAX_STRIKES = 4;

    private final Link link;
    private final TransportFactory network;
    private final DatagramReceiver receiver;
    private final Supplier<List<InetSocketAddress>> addresses;
    private DatagramTransport current;
    private long movedNs = Time.LONG_AGO;
    private long nextTryNs;
    private boolean searching;
    private int tries;
    private int strikes;

    /** @param addresses where the link's instance is known to be */
    PathSearch(
            long nowNs,
            Link link,
            TransportFactory network,
            DatagramReceiver receiver,
            Supplier<List<InetSocketAddress>> addresses) {
        this.link = link;
        this.network = network;
        this.receiver = receiver;
        this.addresses = addresses;
        current = link.route();
        nextTryNs = nowNs + TRY_INTERVAL_NS;
    }

    Link link() {
        return link;
    }

    long poll(long nowNs) {
        if (!link.route().equals(current)) {
            current = link.route();
            movedNs = nowNs;
            nextTryNs = nowNs + (searching ? TRY_INTERVAL_NS : returnIntervalNs());
        }
        boolean lost = link.health() != LinkHealth.WORKING
                || !current.isOpen()
                || !link.peer().paths().allows(current.isStream());
        if (lost != searching) {
            turn(nowNs, lost);
        }
        if (!searching && !(current.isStream() && link.peer().paths() == PathChoice.AUTO)) {
            return Time.NEVER;
        }
        if (nowNs >= nextTryNs) {
            tryNext();
            nextTryNs = nowNs + (searching ? TRY_INTERVAL_NS : returnIntervalNs());
        }
        return nextTryNs;
    }

    private void turn(long nowNs, boolean lost) {
        searching = lost;
        tries = 0;
        if (!lost) {
            link.stopTrying();
            nextTryNs = nowNs + returnIntervalNs();
            return;
        }
        if (!current.isStream()) {
            strikes = nowNs - movedNs < SHORT_LIFE_NS ? Math.min(MAX_STRIKES, strikes + 1) : 0;
        }
        nextTryNs = Math.max(nowNs, movedNs + TRY_INTERVAL_NS);
    }

    private void tryNext() {
        PathChoice choice = link.peer().paths();
        List<InetSocketAddress> known = addresses.get();
        InetSocketAddress address = known.isEmpty() ? current.remote() : known.get(tries % known.size());
        boolean prefersTcp =
                choice == PathChoice.TCP || (choice == PathChoice.AUTO && strikes >= STRIKES_TO_PREFER_TCP);
        if (choice.allows(false) && !(searching && prefersTcp && tries < 2)) {
            link.tryRoute(network.connect(address, false, receiver));
        }
        if (choice.allows(true) && searching && (prefersTcp || current.isStream() || tries > 0)) {
            link.tryRoute(network.connect(address, true, receiver));
        }
        tries++;
    }

    private long returnIntervalNs() {
        return RETURN_INTERVAL_NS << strikes;
    }
}
