package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress.Kind;
import dev.flowgate.transport.peer.PathChoice;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Supplier;

/**
 * Finds new paths for a link that this side dialled. While the link is silent it tries one more each second, each from a
 * new source port: UDP at once, and TCP too from the second try on. While the link is on TCP it keeps trying UDP.
 */
final class PathSearch {
    private static final long TRY_INTERVAL_NS = SECOND;
    private static final long MIN_UDP_RETRY_NS = 2 * SECOND;

    /** Some firewalls pass the first packets of a UDP flow and drop the rest. A path that fails this early suggests one. */
    private static final long EARLY_FAILURE_NS = 5 * SECOND;

    private static final int EARLY_FAILURES_TO_PREFER_TCP = 2;
    private static final int MAX_EARLY_FAILURES = 4;

    private final Link link;
    private final TransportFactory factory;
    private final Supplier<List<InetSocketAddress>> addresses;

    private DatagramTransport current;
    private long migratedNs = Time.LONG_AGO;
    private long nextTryNs;
    private boolean searching;
    private int tries;
    private int earlyUdpFailures;

    /** @param addresses where the link's instance is known to be. There is at least one. */
    PathSearch(long nowNs, Link link, TransportFactory factory, Supplier<List<InetSocketAddress>> addresses) {
        this.link = link;
        this.factory = factory;
        this.addresses = addresses;
        current = link.transport();
        nextTryNs = nowNs + TRY_INTERVAL_NS;
    }

    long poll(long nowNs) {
        if (!link.transport().equals(current)) {
            current = link.transport();
            migratedNs = nowNs;
            nextTryNs = nowNs + intervalNs();
        }
        PathChoice choice = link.peer().paths();
        boolean needsPath = link.health() != LinkHealth.WORKING
                || !current.isOpen()
                || !current.address().kind().isAllowedBy(choice);
        if (needsPath && !searching) {
            startSearch(nowNs);
        } else if (!needsPath && searching) {
            endSearch(nowNs);
        }
        if (!searching && !(isOnTcp() && choice == PathChoice.AUTO)) {
            return Time.NEVER;
        }
        if (nowNs >= nextTryNs) {
            tryNext(nowNs, choice);
            nextTryNs = nowNs + intervalNs();
        }
        return nextTryNs;
    }

    private void startSearch(long nowNs) {
        searching = true;
        tries = 0;
        if (!isOnTcp()) {
            boolean early = nowNs - migratedNs < EARLY_FAILURE_NS;
            earlyUdpFailures = early ? Math.min(MAX_EARLY_FAILURES, earlyUdpFailures + 1) : 0;
        }
        nextTryNs = Math.max(nowNs, migratedNs + TRY_INTERVAL_NS);
    }

    private void endSearch(long nowNs) {
        searching = false;
        tries = 0;
        link.stopTryingPaths();
        nextTryNs = nowNs + intervalNs();
    }

    private void tryNext(long nowNs, PathChoice choice) {
        List<InetSocketAddress> known = addresses.get();
        InetSocketAddress remote = known.get(tries % known.size());
        boolean prefersTcp = choice == PathChoice.TCP
                || (choice == PathChoice.AUTO && earlyUdpFailures >= EARLY_FAILURES_TO_PREFER_TCP);
        if (Kind.UDP.isAllowedBy(choice) && !(searching && prefersTcp && tries < 2)) {
            link.tryPath(nowNs, factory.connect(Kind.UDP, remote));
        }
        if (Kind.TCP.isAllowedBy(choice) && searching && (prefersTcp || isOnTcp() || tries > 0)) {
            link.tryPath(nowNs, factory.connect(Kind.TCP, remote));
        }
        tries++;
    }

    private boolean isOnTcp() {
        return current.address().kind() == Kind.TCP;
    }

    private long intervalNs() {
        return searching ? TRY_INTERVAL_NS : MIN_UDP_RETRY_NS << earlyUdpFailures;
    }
}
